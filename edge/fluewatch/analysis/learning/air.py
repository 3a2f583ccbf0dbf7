"""The air that a healthy boiler takes, from its O2, and how the last day stands to that.

    air = fan + slope × p + L40 (p/40)^0.65          (Rasmussen 1985, .31)

Air is counted here as the air ratio, 1 with none to spare, so that no fuel rate is needed. A leak
passes the same air whatever the flame, so its share grows as the load falls. The fan's part has a
curve of its own against load, and moves with the temperature of the air and of the oil.
"""

from dataclasses import dataclass, field
from itertools import accumulate
from math import hypot, log
from statistics import median
from typing import Literal, NamedTuple

from fluecore.models.combustion import FUELS
from fluecore.models.draught import scaled_to_height
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.baseline import Baseline, Estimates
from fluewatch.analysis.learning.regression import Estimate, regress
from fluewatch.analysis.learning.working import Working, burns_oil, guessed_load, turndown_terms
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S

LEAK_EXPONENT = 0.65
LEAK, _FAN = 1, 4  # their places among the terms

_AIR_M3_KWH = 0.94  # to burn a fuel with none to spare; much the same for all of them
_TESTED_AIR_M3H = 25.7  # the same, in an hour, for Rasmussen's burners
_FAN_PER_PA = 0.058 / _TESTED_AIR_M3H  # theirs (.31 d), from which the fit starts
_FAN_DOUBT = 0.5  # judgement: other fans are from half to twice as soft
_FAN_WANDER = 0.002  # of the air ratio: about a kelvin of room temperature
_TESTED_ROOM_C = 24.0  # in Rasmussen's tests
_USUAL_DRAUGHT_PA = 25.0
_LEAST_SCATTER = 0.002
_LEAST_SHIFT_ROWS = 4
_LEAST_SHIFT = 0.03  # a smaller share of the air is within a probe's and a fan's wander
_STEP_ROWS = 4
_MOSTLY = 0.7
_GROWING = 0.18  # of a shift, between its halves. An even creep gives a third
_QUIET_HOURS = 3  # while nothing is amiss, the shift is measured only so often
_LEAST_OUTPUT_ROWS = 12
_LEAST_NEWER_ROWS = 48
_GUESSED_AFTER_S = 14 * DAY_S  # a gale can make a fixed flame seem to vary for some days
_LEAST_GUESSED_SHIFT = 0.07  # a guessed load can be out by enough to give half of that
LASTING_S = 30 * HOUR_S

Cause = Literal["leak", "not_leak", "unclear"]
Measured = tuple[float, float]  # a value and its standard error


class Row(NamedTuple):
    time_s: int
    o2_pct: float
    draught_pa: float  # without a sensor, the report's for calm weather
    room_c: float | None
    o2_lag_left: float
    extra_air: float  # the air ratio less the healthy model's; 0 before there is a model
    load_pct: int = 100
    outdoor_c: int | None = None
    tank_c: int | None = None
    output: float | None = None  # its logarithm
    duty_pct: int = 0

    @property
    def load(self) -> float:
        return self.load_pct / 100


class Shift(NamedTuple):
    """How the last day's air stands to the healthy boiler's."""

    share: float  # of the air
    error: float  # of that share
    o2_pct: float
    expected_o2_pct: float
    leak: float  # the leakage at 40 Pa that would explain it, as an air ratio at full load
    cause: Cause
    since_s: int  # or since the oldest recent row
    lasted_s: int
    is_step: bool
    # Each is 1 where it would explain the whole shift, and 0 where it is as it was.
    follows_draught: Measured | None = None
    output_lost: Measured | None = None
    is_load_guessed: bool = False
    is_growing: bool = False  # whatever its beginning looked like, it is no step

    def is_beyond(self, share: float) -> bool:
        return abs(self.share) > max(
            share, 3 * self.error, _LEAST_GUESSED_SHIFT * self.is_load_guessed
        )


@dataclass
class AirModel:
    baseline: Baseline[Row] = field(default_factory=Baseline)
    has_draught: bool = False
    shift: Shift | None = None
    departure: float | None = None  # log of the air over the healthy air; 0 within its wander
    is_load_guessed: bool = False
    quiet_hours: int = 0
    step_share: float = 0.0  # how much of the present shift came at a stroke

    def learn(
        self,
        site: SiteSettings,
        hour: Hour,
        working: Working,
        is_healthy: bool,
        o2_error_pct: float,
    ) -> None:
        if hour.o2_draught_pa is not None and not self.has_draught:
            self.baseline, self.has_draught = Baseline(), True
        self._choose_load(working)
        if (row := self._row_of(site, hour, working)) is None:
            self.quiet_hours = _QUIET_HOURS
            self.shift = None
            return
        is_healthy = is_healthy and not self._is_amiss()
        self.baseline.add(row, _kind_of_hour, is_healthy)
        self.baseline.refit(lambda rows: _fit(site, rows, self.has_draught))
        if not (self.estimate and self.baseline.is_mature):
            self.shift = self.departure = None
            return
        self._follow_departure(site, self.estimate, o2_error_pct)
        self.quiet_hours += 1
        if self.quiet_hours >= _QUIET_HOURS or self.departure or not is_healthy or not self.shift:
            self.shift, self.quiet_hours = self._measure_shift(site, self.estimate), 0
            self._remember_step()

    @property
    def estimate(self) -> Estimate | None:
        return self.baseline.estimates.get("air")

    def is_quiet(self) -> bool:
        rows = self.baseline.recent
        return not self.departure and (not rows or abs(rows[-1].extra_air) < _LEAST_SHIFT)

    def leak(self) -> Measured | None:
        """The healthy leakage at 40 Pa as an air ratio, if the fan is of the usual softness."""
        if (estimate := self.estimate) is None:
            return None
        terms = [0.0] * (_FAN + 1)
        terms[LEAK], terms[_FAN] = 1.0, _leak_like_slope(1.0)
        return estimate.predict(terms), estimate.error(terms)

    def latest_jump(self, hours: int = _STEP_ROWS) -> float:
        """The change of air ratio in the last `hours` that draught does not explain, if clear."""
        extras = [row.extra_air for row in self.baseline.recent[-hours - 2 * _STEP_ROWS :]]
        if self.estimate is None or len(extras) < hours + _STEP_ROWS:
            return 0.0
        jump = median(extras[-3:]) - median(extras[:-hours])
        return jump if abs(jump) > max(_LEAST_SHIFT, 3 * self.estimate.scatter) else 0.0

    def adjusted_s(self) -> int | None:
        """When the air stepped to a new level as no new leak would, once it has stayed there."""
        shift = self.shift
        if shift is None or not shift.is_step or shift.lasted_s < LASTING_S:
            return None
        is_no_leak = shift.share < 0 or shift.cause == "not_leak"
        is_clear = shift.is_beyond(_LEAST_SHIFT)
        return shift.since_s if is_no_leak and is_clear else None

    def share_per_pa(self, site: SiteSettings) -> float | None:
        """How much more of its air the healthy boiler takes for each Pa of draught, if clear."""
        if (leak := self.leak()) is None or not self.has_draught or not self.baseline.recent:
            return None
        row = self.baseline.recent[-1]
        draught_pa = max(row.draught_pa, 5.0)
        per_leak = LEAK_EXPONENT * leak_term(draught_pa) / draught_pa / row.load
        per_pa = _FAN_PER_PA + leak[0] * per_leak
        return per_pa / air_ratio(site, row.o2_pct) if per_pa > 4 * leak[1] * per_leak else None

    def _choose_load(self, working: Working) -> None:
        """A guessed load and a true one do not compare, so a change means a new baseline."""
        is_lasting = working.unknown_s > _GUESSED_AFTER_S or not self.baseline.is_mature
        must_guess = working.flame == "unknown" and is_lasting
        must_change = working.flame != "unknown" if self.is_load_guessed else must_guess
        if must_change:
            self.baseline, self.is_load_guessed = Baseline(), must_guess

    def _remember_step(self) -> None:
        """A step is soon behind the recent rows, but it still tells how the shift began."""
        if (shift := self.shift) is None:
            return
        if shift.is_step or abs(shift.share) < _LEAST_SHIFT:
            self.step_share = shift.share if shift.is_step else 0.0
        elif self.step_share / shift.share > _MOSTLY and not shift.is_growing:
            self.shift = shift._replace(is_step=True)

    def _is_amiss(self) -> bool:
        if self.shift is None:
            return bool(self.departure)
        return self.shift.is_beyond(_LEAST_SHIFT / 2) or abs(self.shift.share) > 1.5 * _LEAST_SHIFT

    def _row_of(self, site: SiteSettings, hour: Hour, working: Working) -> Row | None:
        load = guessed_load(hour) if self.is_load_guessed else working.load_of(hour)
        if hour.o2_pct is None or load is None or (self.has_draught and hour.o2_draught_pa is None):
            return None
        room_c = hour.room_c
        if room_c is None and self.baseline.recent:
            room_c = self.baseline.recent[-1].room_c
        row = Row(
            hour.time_s,
            round(hour.o2_pct, 2),
            round(_draught_pa(site, hour, working), 1),
            None if room_c is None else round(room_c, 1),
            round(hour.o2_lag_left, 2),
            0.0,
            round(100 * (load + hour.load_fall)),
            round(working.outdoor_c or 0.0),
            round(working.tank.value),
            round(log(hour.output), 2) if hour.output and hour.output > 0 else None,
            round(100 * hour.duty),
        )
        if self.estimate is None:
            return row
        extra_air = _drawn(site, row) - self.estimate.predict(_terms(row))
        return row._replace(extra_air=round(extra_air, 3))

    def _follow_departure(
        self, site: SiteSettings, estimate: Estimate, o2_error_pct: float
    ) -> None:
        rows = sorted(self.baseline.recent[-3:], key=lambda row: row.extra_air)
        row = rows[len(rows) // 2]
        ratio = air_ratio(site, row.o2_pct)
        change = log(ratio / max(ratio - row.extra_air, 1.0))
        wander = (
            _LEAST_SHIFT / 3 + estimate.scatter + abs(o2_error_pct) / (21 - min(row.o2_pct, 20))
        )
        self.departure = change if abs(change) > wander else 0.0

    def _measure_shift(self, site: SiteSettings, estimate: Estimate) -> Shift | None:
        rows = self.baseline.latest(DAY_S) if self.has_draught else self.baseline.recent
        if len(rows) < _LEAST_SHIFT_ROWS:
            return None
        # Wind that no sensor feels adds air as a leak does, so then the calmest hours must tell.
        row = sorted(rows, key=_as_leak)[len(rows) // (2 if self.has_draught else 10)]
        expected = max(air_ratio(site, row.o2_pct) - row.extra_air, 1.0)
        shift = Shift(
            share=row.extra_air / expected,
            error=hypot(estimate.error(_terms(row)), estimate.scatter / 2) / expected,
            o2_pct=row.o2_pct,
            expected_o2_pct=_o2_pct(site, expected),
            leak=_as_leak(row),
            cause="unclear",
            since_s=rows[-1].time_s - 1,
            lasted_s=0,
            is_step=False,
            is_load_guessed=self.is_load_guessed,
        )
        return self._explained(shift, row) if abs(row.extra_air) > _LEAST_SHIFT / 2 else shift

    def _explained(self, shift: Shift, row: Row) -> Shift:
        shifted = self._shifted_rows(row.extra_air)
        follows = self._follows_draught(shifted, shift.leak)
        is_growing = _is_growing(shifted, row.extra_air)
        return shift._replace(
            cause="unclear" if self.is_load_guessed else _cause(follows, shifted, shift.leak),
            since_s=shifted[0].time_s - 1,
            lasted_s=shifted[-1].time_s - shifted[0].time_s,
            is_step=not is_growing and self._is_step(shifted, row.extra_air),
            is_growing=is_growing,
            follows_draught=follows,
            output_lost=None if self.is_load_guessed else self._output_lost(shifted, shift.share),
        )

    def _is_step(self, shifted: list[Row], extra_air: float) -> bool:
        before = self.baseline.recent[: -len(shifted)][-_STEP_ROWS:]
        if len(before) < _STEP_ROWS or len(shifted) < _STEP_ROWS:
            return False
        jump = median(row.extra_air for row in shifted[:_STEP_ROWS]) - median(
            row.extra_air for row in before
        )
        is_clear = abs(jump) > max(
            _LEAST_SHIFT, 3 * (self.estimate.scatter if self.estimate else 0)
        )
        return is_clear and jump / extra_air > _MOSTLY

    def _shifted_rows(self, extra_air: float) -> list[Row]:
        """The rows since the shift began."""
        rows = self.baseline.recent
        gains = list(accumulate(row.extra_air / extra_air - 0.5 for row in reversed(rows)))
        return rows[-1 - gains.index(max(gains)) :]

    def _follows_draught(self, rows: list[Row], leak: float) -> Measured | None:
        """A leak's air follows draught and load. A burner's setting or a probe's error does not."""
        healthy = self.leak()
        if not self.has_draught or not healthy or not self.estimate or len(rows) < 2 * _STEP_ROWS:
            return None
        slope = regress(
            [(1.0, _leak_share(row), index / 24) for index, row in enumerate(rows)],
            [row.extra_air for row in rows],
            [(0.0, 10.0), (leak / 2, 10.0), (0.0, 10.0)],
            self.estimate.scatter,
            rounds=4,
        )
        return slope.values[LEAK] / leak, hypot(slope.sd(LEAK), healthy[1]) / abs(leak)

    def _output_lost(self, rows: list[Row], share: float) -> Measured | None:
        """With less fuel, the output falls by as much as the air ratio grows."""
        healthy = self.baseline.estimates.get("output")
        known = [(row.output, _output_terms(row)) for row in rows[-24:] if row.output is not None]
        if healthy is None or len(known) < 2 * _STEP_ROWS:
            return None
        lost = median(healthy.predict(terms) - output for output, terms in known)
        error = hypot(healthy.error(known[-1][1]), 2 * healthy.scatter / len(known) ** 0.5)
        change = log(max(1 + share, 0.1))
        return lost / change, error / abs(change)


def air_ratio(site: SiteSettings, o2_pct: float) -> float:
    """Air over the least that burns the fuel, from dry O2."""
    return 1 + _dry_gas_per_air(site) * o2_pct / (21 - min(o2_pct, 20))


def least_air_m3h(site: SiteSettings) -> float:
    """What an air ratio of 1 stands for at full load. Without a fuel rate, a house boiler's."""
    if site.fuel_kg_h is None:
        return _TESTED_AIR_M3H
    return site.fuel_kg_h * FUELS[site.fuel].kwh_kg * _AIR_M3_KWH


def leak_term(draught_pa: float) -> float:
    """The share of the leakage at 40 Pa that flows at this draught."""
    return float((draught_pa / 40) ** LEAK_EXPONENT) if draught_pa > 0 else 0.0


def fan_doubt() -> float:
    """The leakage that an unusual fan could pass for: their slopes add, and look alike."""
    return _leak_like_slope(_FAN_DOUBT * _FAN_PER_PA)


def _leak_like_slope(per_pa: float) -> float:
    return per_pa * _USUAL_DRAUGHT_PA / (LEAK_EXPONENT * leak_term(_USUAL_DRAUGHT_PA))


def _leak_share(row: Row) -> float:
    return leak_term(row.draught_pa) / row.load


def _as_leak(row: Row) -> float:
    return row.extra_air / max(_leak_share(row), 0.2)


def _is_growing(rows: list[Row], extra_air: float) -> bool:
    """The day's own swing can make a creep look like a step, but only a step then stays level."""
    if rows[-1].time_s - rows[0].time_s < DAY_S:
        return False
    halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    earlier, later = (median(row.extra_air for row in half) for half in halves)
    return (later - earlier) / extra_air > _GROWING


def _cause(follows: Measured | None, rows: list[Row], leak: float) -> Cause:
    if follows is None:
        return "unclear"
    share, error = follows
    if share > max(0.5, 2 * error):
        return "leak"
    # Taking a leak for a service would make it normal, so allow for a fan that wanders too.
    shares = [_leak_share(row) for row in rows]
    spread = (max(shares) - min(shares)) / 4
    error = hypot(error, _FAN_WANDER / max(abs(leak) * spread, _FAN_WANDER))
    return "not_leak" if 1 - share > max(0.6, 3 * error) else "unclear"


def _draught_pa(site: SiteSettings, hour: Hour, working: Working) -> float:
    if hour.o2_draught_pa is not None:
        return hour.o2_draught_pa
    outdoor_c = min(max(working.outdoor_c or 0.0, -50.0), 50.0)
    return scaled_to_height("N", site.chimney_m).draught_pa(0.5 + hour.usual_duty / 2, outdoor_c)


def _o2_pct(site: SiteSettings, ratio: float) -> float:
    return 21 * (ratio - 1) / (ratio - 1 + _dry_gas_per_air(site))


def _dry_gas_per_air(site: SiteSettings) -> float:
    """With no air to spare, dry flue gas is the air's nitrogen and the fuel's CO2."""
    return 0.79 / (1 - FUELS[site.fuel].co2_max_pct / 100)


def _drawn(site: SiteSettings, row: Row) -> float:
    """The air ratio, less what the draught adds through the fan."""
    return air_ratio(site, row.o2_pct) - _FAN_PER_PA * row.draught_pa


def _terms(row: Row) -> tuple[float, ...]:
    return (
        1.0,
        _leak_share(row),
        0.0 if row.room_c is None else row.room_c - _TESTED_ROOM_C,
        row.o2_lag_left,
        row.draught_pa,
        row.outdoor_c or 0.0,
        row.tank_c or 0.0,
        *turndown_terms(row.load),
    )


def _priors(site: SiteSettings, has_room: bool, has_draught: bool) -> list[tuple[float, float]]:
    # A fan moves a volume, and warm air is thin. A room-sealed burner's comes from outdoors.
    is_outdoor_air = site.is_sealed
    outdoor_sd = 0.001 if has_room and has_draught and not is_outdoor_air else 0.003
    # A pressure nozzle passes up to 0.3 % more oil for each kelvin that the oil is colder.
    tank = (0.0007, 0.0015) if burns_oil(site) else (0.0, 0.0005)
    return [
        (1.2, 2.0),
        # An uncalibrated boiler (.22), held loosely. One under pressure takes no air in.
        (7.6 / _TESTED_AIR_M3H, 0.4) if site.natural_draught else (0.0, 0.01),
        (-0.003, 0.002),
        (0.0, 0.03),
        (0.0, _FAN_DOUBT * _FAN_PER_PA),
        (-0.002 * is_outdoor_air, outdoor_sd),
        tank,
        *[(0.0, 0.5)] * 4,
    ]


def _output_terms(row: Row) -> tuple[float, ...]:
    return 1.0, row.duty_pct / 100, 1 - row.load, row.outdoor_c or 0.0


def _fit(site: SiteSettings, rows: list[Row], has_draught: bool) -> Estimates:
    # The first release's rows lack the weather, and serve until there are enough that have it.
    newer = [row for row in rows if row.outdoor_c is not None]
    rows = newer if len(newer) >= min(len(rows), _LEAST_NEWER_ROWS) else rows[: -len(newer) or None]
    priors = _priors(site, rows[-1].room_c is not None, has_draught)
    observed = [_drawn(site, row) for row in rows]
    terms = list(map(_terms, rows))
    estimates = {"air": regress(terms, observed, priors, _LEAST_SCATTER, one_sided=not has_draught)}
    outputs = [(_output_terms(row), row.output) for row in rows if row.output is not None]
    if len(outputs) >= _LEAST_OUTPUT_ROWS:
        priors = [(0.0, 10.0), (0.0, 0.3), (0.0, 0.5), (0.0, 0.003)]
        terms, observed = [each[0] for each in outputs], [each[1] for each in outputs]
        estimates["output"] = regress(terms, observed, priors, 0.01)
    return estimates


def _kind_of_hour(row: Row) -> tuple[int, int, int]:
    return int(leak_term(row.draught_pa) / 0.15), (row.tank_c or 0) // 5, round(row.load * 4)
