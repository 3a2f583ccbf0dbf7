"""Soot: the flue's rise over the clean boiler's, at equal load, firing length, water and air."""

from dataclasses import dataclass, field
from math import hypot, log, sqrt
from statistics import median
from typing import NamedTuple

from fluecore.models.combustion import FUELS, flue_loss_pct
from fluecore.site import USUAL_ROOM_C
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.air import AirModel, air_ratio, leak_term
from fluewatch.analysis.learning.flue_priors import FIRING_PRIORS, RESTED_PRIORS, TURNDOWN, WARMING
from fluewatch.analysis.learning.steps import Step
from fluewatch.analysis.learning.tracker import Standing, Tracker
from fluewatch.analysis.learning.working import Working, burns_oil, burns_solids, turndown_terms
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S

_USUAL_O2_PCT = 5.0
_USUAL_WATER_C = 70.0
_WATER_OVER_ROOM_K = 50.0
_LIFT_UNIT_K = 100.0  # a fault's air acts in proportion to the flue's lift over the room
_LEAST_TELLING_K = 15.0
_MOST_WARM_UP_GAIN = 1.12
_NEARLY_FULL = 0.95
_MOST_AIR_EFFECT = 1.1
_MOST_JUMP_EFFECT = 2.5
_GALE_DOUBT_K = 15.0  # for each unit of `leak_term` over the usual
_UNSTEADY_DOUBT_K = 12.0  # for each unit of `load_fall`
_BRIEF_COLD, _BRIEF_DOUBT_K = 0.2, 30.0  # a firing of under three minutes ends on a steep slope
_LEAST_SWEEP_K = 6.0
_USUAL_WANDER_K = 3.0
_BED_DOUBT_K = 100.0  # at a stoker's start or change of feed, since its fire follows late
_CLEAR_DEPARTURE = 0.04
_LEAST_SWEPT = 0.3  # of the rise
_HIGH_GAIN, _HIGH_FALLS = 0.6, 3
_STEADY_FALL, _WARMED_COLD = 0.05, 0.3  # other hours at high fire are too unlike each other
_ALL_SWEPT = 0.7
_LEAST_SUDDEN_K = 10.0
_LEAST_SOLID_SUDDEN_K = 25.0
_LASTING_S = 16 * HOUR_S  # longer than a night's setback
_WINDY_SPELL_S, _MOST_WIND_K = 4 * DAY_S, 14.0
_RETURN_S = 14 * DAY_S  # a fall that is undone within this time was a spell of weather or of use
_SETTLING_S = 10 * HOUR_S  # the first hour, perhaps from cold, must not fix what clean is
LEARNING_HOURS = 72  # until then, a step may be a condition that is new
_LONGEST_BACKLOG_S = 30 * DAY_S
_MOST_CYCLING_DUTY = 0.8
_TREND_POINTS = 100


class Point(NamedTuple):
    time_s: int
    rise_k: float
    extra_fuel_pct: float
    firing_h: float  # at the full rate, since the analysis began


class Pending(NamedTuple):
    """A step in the flue's temperature, until it has shown that it lasts."""

    time_s: int
    size_k: float
    air_moved: bool
    gain: float = 1.0  # as it came
    before: Standing | None = None


@dataclass
class Soot:
    firing: Tracker = field(default_factory=Tracker)
    # Soot moves the resting flue little, and a probe's drift moves it fully.
    rested: Tracker = field(default_factory=Tracker)
    warm_up_gain: float = 1.0  # a short firing ends before the rise has fully shown
    usual_leak_term: float | None = None
    has_o2: bool = False
    clean_since_s: int = 0
    is_awaiting: bool = False  # the first hour after a logged sweep
    unexplained_k: float = 0.0  # sudden rises, not of soot. `rise_k` omits any that may be a leak
    firing_h: float = 0.0
    wasted_h: float = 0.0  # of that firing, since the boiler was clean
    fuel_pct_per_k: float = 0.0
    trend: list[Point] = field(default_factory=list)
    has_water: bool = False
    over_water_k: float = 0.0  # the flue's, in the usual firing
    usual_load: float = 1.0
    gain: float = 1.0  # the share of the rise at full load that the latest hour showed
    sees_no_leak: bool = False  # O2 would show one, or there is no suction to make one
    air_departure: float = 0.0
    pending: Pending | None = None
    times_s: list[int] = field(default_factory=list)  # of the latest hours with a firing
    cycling_duty: float = 0.0  # the share of the last days with a flame
    high_falls: list[tuple[int, float]] = field(default_factory=list)  # see `_judge_high_fire`
    is_load_unknown: bool = False

    @property
    def rise_k(self) -> float:
        """At full load."""
        return max(self.firing.rise_k, 0.0) * self.warm_up_gain if self.firing.hours else 0.0

    @property
    def rise_sd_k(self) -> float:
        return hypot(self.firing.rise_sd_k, (self.warm_up_gain - 1) * self.rise_k / 2)

    @property
    def is_blind_to_wind(self) -> bool:
        """Wind moves the flue through the casing's leaks, and only O2 or the draught shows it."""
        return not self.sees_no_leak and self.usual_leak_term is None

    def settled_c(self, hour: Hour) -> float | None:
        """What the flue would have come to, had the hour's firings gone on."""
        if hour.flue_c is None or not self.firing.hours:
            return hour.flue_c
        return hour.flue_c + self._still_to_come_k(hour, *WARMING)

    def cooling(self) -> tuple[float, float] | None:
        """How the flue has answered to the present extra air, and the error of that.

        1 is a fall in proportion, as when the same gas carries less heat. Under 0, it has warmed.
        """
        if self.air_departure <= 0 or not self.firing.hours:
            return None
        self.firing.prepare(FIRING_PRIORS)
        over_k = max(self.over_water_k, 1.0)
        per_k = (over_k + _WATER_OVER_ROOM_K) / _LIFT_UNIT_K / over_k
        # A flue that is hardly warmer than the water has little to lose, and tells nothing.
        error = hypot(self.firing.effect_sd("air_creep") * per_k, _LEAST_TELLING_K / over_k)
        return -self.firing.effect("air_creep") * per_k, error

    def count_fuel(self, hour: Hour) -> None:
        firing_h = hour.fuel_duty * hour.length_s / HOUR_S
        self.firing_h += firing_h
        self.wasted_h += firing_h * self.rise_k * self.gain * self.fuel_pct_per_k / 100
        self.cycling_duty += (hour.duty - self.cycling_duty) / 48

    def is_quiet(self) -> bool:
        is_blind = self.is_load_unknown or not self.firing.hours
        return is_blind or (self.pending is None and self.firing.is_quiet())

    def learn(self, site: SiteSettings, hour: Hour, air: AirModel, working: Working) -> int | None:
        """Return the time of a sweep, if one has just been noticed."""
        load = self._load_of(site, hour, working)
        if hour.flue_c is None or load is None or self._is_before_sweep(hour):
            return None
        if not self.firing.hours or hour.time_s < self.clean_since_s:  # or the clock stepped back
            self.clean_since_s = round(hour.time_s - hour.length_s)
        self._follow(site, hour, hour.flue_c, load, air, working)
        swept_s = self._judge_steps(site, hour, air) or self._judge_high_fire(hour)
        if swept_s or not self.trend or abs(hour.time_s - self.trend[-1].time_s) >= DAY_S:
            self._mark(hour.time_s)
        return swept_s

    def log_sweep(self, time_s: int) -> None:
        """Count the rise from `time_s`, unless the boiler has been found clean since."""
        if not self.firing.hours or time_s <= self.clean_since_s:
            return
        later = [point for point in self.trend if point.time_s > time_s]
        if later:
            self._start_clean(time_s, self.firing.rise_k - later[0].rise_k / self.warm_up_gain)
        else:
            self._mark(time_s - 1)
            self._start_clean(time_s)
            self._mark(time_s)
            self.is_awaiting = True

    def accept_air(self) -> None:
        """The air as it is has become the healthy one."""
        if self.firing.hours:
            self.firing.prepare(FIRING_PRIORS)
            self.firing.forget_clean()

    def excuse_step(self) -> None:
        """The draught is at fault, so a step that has just come may be its doing."""
        self.pending = self.pending and self.pending._replace(air_moved=True)

    def point(self, time_s: int) -> Point:
        extra_fuel_pct = round(self.rise_k * self.fuel_pct_per_k, 2)
        return Point(time_s, round(self.rise_k, 1), extra_fuel_pct, round(self.firing_h, 1))

    def _load_of(self, site: SiteSettings, hour: Hour, working: Working) -> float | None:
        """A stoker's flame wanders, but one that stops and starts all day is fed at one rate."""
        is_stoker = (
            burns_solids(site)
            and site.burner_kind in (None, "on_off")
            and self.cycling_duty < _MOST_CYCLING_DUTY
        )
        self.is_load_unknown = working.flame == "unknown" and not is_stoker
        return 1.0 if working.flame == "unknown" and is_stoker else working.load_of(hour)

    def _follow(
        self,
        site: SiteSettings,
        hour: Hour,
        flue_c: float,
        load: float,
        air: AirModel,
        working: Working,
    ) -> None:
        since_s = hour.time_s - self.times_s[-1] if self.times_s else 0
        days = max(since_s if since_s < DAY_S else 0, hour.length_s, HOUR_S) / DAY_S
        self.times_s = [*self.times_s[-12:], hour.time_s]
        self.has_o2 |= hour.o2_pct is not None
        self.sees_no_leak = (
            self.has_o2 or not site.natural_draught or site.draught_control == "hood"
        )
        self.has_water |= hour.water_c is not None
        water_c = _USUAL_WATER_C if hour.water_c is None else hour.water_c
        memory = min(self.firing.hours + 1, 100) if self.over_water_k else 1
        self.over_water_k += (flue_c - water_c - self.over_water_k) / memory
        self.usual_load += (load - self.usual_load) / memory

        self.firing.prepare(FIRING_PRIORS)
        if hour.o2_pct is not None:
            self._expect_air_faults(air.departure or 0.0)
        conditions = self._conditions(site, hour, load, working)
        self.gain = self._gain(load)
        doubt_k = hypot(
            self._gale_doubt_k(hour),
            _UNSTEADY_DOUBT_K * hour.load_fall,
            _BRIEF_DOUBT_K * max((hour.cold_2min or 0.0) - _BRIEF_COLD, 0.0),
            _BED_DOUBT_K * burns_solids(site) * _unsettled(hour),
        )
        if not self.firing.hours:
            self.firing.expect_pace(self.gain)
        self.firing.update(flue_c, conditions, days, doubt_k, self.gain)
        # At one extreme extra air only dilutes, and at the other the exchanger takes no more heat.
        most_k = _MOST_AIR_EFFECT * (max(self.over_water_k, 0.0) + _WATER_OVER_ROOM_K)
        self.firing.confine("log_air", -most_k / self.usual_load, most_k / self.usual_load)
        self.firing.resist_falling(abs(self.air_departure) > _CLEAR_DEPARTURE, self.gain)
        self._follow_rests(hour, days)
        gain = 1 + self._still_to_come_k(hour, "cold_2min") / max(flue_c - water_c, 50.0)
        self.warm_up_gain += (min(gain, _MOST_WARM_UP_GAIN) - self.warm_up_gain) / 24
        self._learn_cost(site, hour, flue_c)

    def _gain(self, load: float) -> float:
        """Soot adds a share to the flue's excess over the water, which falls faster than load.

        That is the excess to be expected. The hour's own would let its noise pass for soot.
        """
        if load > _NEARLY_FULL:
            return load
        full_k = max(self.over_water_k, 1.0) + self._turned_down_k(self.usual_load)
        return min(max(1 - self._turned_down_k(load) / full_k, load * sqrt(load)), load)

    def _turned_down_k(self, load: float) -> float:
        terms = zip(TURNDOWN, turndown_terms(load), strict=True)
        return max(-sum(self.firing.effect(name) * term for name, term in terms), 0.0)

    def _expect_air_faults(self, departure: float) -> None:
        """Air that a fault adds or takes need not act as the wind's does, nor as the last fault's.

        Extra air may do anything from dilute the gas to hurry it. Lost air is the fan's, which all
        passes the heat exchanger, while some of the wind's only dilutes. So the fan's warms more.
        That effect is held tightly, or it would swallow the soot that a starved flame makes.
        """
        over_k, before = max(self.over_water_k, 0.0), self.air_departure
        if departure > 0 >= before:
            self.firing.reopen("air_creep", -0.3 * _LIFT_UNIT_K, 0.7 * _LIFT_UNIT_K)
        elif departure < 0 <= before:
            wind_k = self.firing.effect("log_air") * self.usual_load
            fan_k = min(max(0.45 * over_k + 0.7 * wind_k, 0.15 * over_k), 0.8 * over_k)
            per_k = _LIFT_UNIT_K / (over_k + _WATER_OVER_ROOM_K)
            self.firing.reopen("air_lost", fan_k * per_k, 0.06 * _LIFT_UNIT_K)
        elif departure < 0 and self.firing.effect("misfit") < -1:
            self.firing.loosen("air_lost", 0.05 * _LIFT_UNIT_K)  # a cooler flue is no soot's doing
        self.air_departure = departure

    def _conditions(
        self, site: SiteSettings, hour: Hour, load: float, working: Working
    ) -> dict[str, float | None]:
        departure, o2_pct, firing_pa = self.air_departure, hour.o2_pct, hour.firing_pa
        lift = (
            max(self.over_water_k, 0.0) * load / self.usual_load + _WATER_OVER_ROOM_K
        ) / _LIFT_UNIT_K
        conditions = {
            "water_c": hour.water_c,
            "return_c": hour.return_c,
            "room_c": hour.room_c,
            "outdoor_c": working.outdoor_c if working.has_outdoor else None,
            "tank_c": working.tank.value if burns_oil(site) else None,
            "log_air": None
            if o2_pct is None
            else load * (log(air_ratio(site, o2_pct)) - departure),
            "leak_term": None if self.has_o2 or firing_pa is None else leak_term(firing_pa),
            "air_creep": lift * max(departure, 0.0),
            "air_lost": lift * min(departure, 0.0),
            "cold_2min": load * (hour.cold_2min or 0.0),
            "cold_10min": load * (hour.cold_10min or 0.0),
            "cold_after_rest": load * (hour.cold_after_rest or 0.0),
            "cold_30min": load * (hour.cold_30min or 0.0),
            "chill_10min_k": self._undrifted(hour.chill_10min_k, hour.cold_10min),
            "chill_30min_k": self._undrifted(hour.chill_30min_k, hour.cold_30min),
            "duty": hour.duty,
            "usual_duty": hour.usual_duty,
        }
        if working.flame == "known":
            self.firing.first.update(dict.fromkeys((*TURNDOWN, "load_fall"), 0.0))
            conditions.update(zip(TURNDOWN, turndown_terms(load), strict=True))
            conditions["load_fall"] = hour.load_fall
            conditions["higher_10min"] = hour.higher_10min
            conditions["higher_40min"] = hour.higher_40min
        if not self.has_water:
            conditions["rested_flue_c"] = hour.rested_flue_c
            conditions["warm_5min"], conditions["warm_25min"] = hour.warm_5min, hour.warm_25min
        return conditions

    def _undrifted(self, chill_k: float | None, cold: float | None) -> float | None:
        """A probe that drifts moves the resting flue too, which must not explain the drift away."""
        if chill_k is None or not self.rested.hours:
            return chill_k
        return chill_k + self.rested.rise_k * (cold or 0.0)

    def _still_to_come_k(self, hour: Hour, *scales: str) -> float:
        self.firing.prepare(FIRING_PRIORS)
        left_k = [self.firing.effect(name) * (getattr(hour, name) or 0.0) for name in scales]
        return max(-sum(left_k), 0.0) * (hour.load or 1.0)

    def _gale_doubt_k(self, hour: Hour) -> float:
        """In a gale the flue follows the last gust, and the air is far from where it was learnt."""
        if hour.firing_pa is None:
            return 0.0
        term = leak_term(hour.firing_pa)
        usual = term if self.usual_leak_term is None else self.usual_leak_term
        self.usual_leak_term = usual + (term - usual) / min(self.firing.hours + 1, 100)
        return _GALE_DOUBT_K * max(term - usual, 0.0)

    def _is_before_sweep(self, hour: Hour) -> bool:
        """A sweep may be logged while records from before it are still on their way."""
        start_s = hour.time_s - hour.length_s
        self.is_awaiting = (
            self.is_awaiting and 1 < self.clean_since_s - start_s < _LONGEST_BACKLOG_S
        )
        return self.is_awaiting

    def _follow_rests(self, hour: Hour, days: float) -> None:
        # Without a water sensor, the resting flue cannot tell a probe's drift from warmer water.
        if hour.rested_flue_c is None or not self.has_water or self.firing.hours % 2:
            return
        conditions = {
            "water_c": hour.rested_water_c,
            "warm_5min": hour.warm_5min,
            "warm_25min": hour.warm_25min,
            "leak_term": None if hour.idle_pa is None else leak_term(hour.idle_pa),
            "usual_duty": hour.usual_duty,
        }
        self.rested.prepare(RESTED_PRIORS)
        self.rested.update(hour.rested_flue_c, conditions, 2 * days)
        if step := self.rested.take_step():
            self.rested.move_to_rise(step.size_k)

    def _judge_steps(self, site: SiteSettings, hour: Hour, air: AirModel) -> int | None:
        """Return the time of a step that has turned out to be a sweep."""
        step = self.firing.take_step(self.gain)
        is_settled = hour.time_s - self.clean_since_s >= _SETTLING_S
        if step and is_settled and self.firing.hours >= LEARNING_HOURS:
            self._hold(step, air)
        if (pending := self.pending) is None or abs(hour.time_s - pending.time_s) < _LASTING_S:
            return None
        if (
            pending.before
            and self.firing.moved_k(pending.before, pending.gain) / pending.size_k < 0.5
        ):
            self.firing.go_back(pending.before)
            self.pending = None
            return None
        if self._may_be_wind(site, pending) and abs(hour.time_s - pending.time_s) < _WINDY_SPELL_S:
            return None
        self.pending = None
        if not self._is_sweep(pending):
            self._place(site, pending)
            return None
        return self._sweep(pending.time_s, -pending.size_k)

    def _may_be_wind(self, site: SiteSettings, step: Pending) -> bool:
        return self.is_blind_to_wind and not burns_solids(site) and abs(step.size_k) < _MOST_WIND_K

    def _judge_high_fire(self, hour: Hour) -> int | None:
        """A low flame hardly feels a sweep, so the few hours at high fire must tell of it."""
        if self.gain < _HIGH_GAIN or self.usual_load > _HIGH_GAIN or self.pending:
            return None
        if abs(hour.load_fall) > _STEADY_FALL or (hour.cold_10min or 0.0) > _WARMED_COLD:
            return None
        fall_k, rise_k = -self.firing.surprise_k / self.gain, self.firing.rise_k
        is_fall = min(fall_k, rise_k) > _LEAST_SWEEP_K and fall_k > rise_k / 2
        self.high_falls = [*self.high_falls, (hour.time_s, fall_k)] if is_fall else []
        if len(self.high_falls) < _HIGH_FALLS or abs(self.air_departure) > _CLEAR_DEPARTURE:
            del self.high_falls[:-_HIGH_FALLS]
            return None
        return self._sweep(self.high_falls[0][0] - HOUR_S, median(k for _, k in self.high_falls))

    def _sweep(self, time_s: int, fall_k: float) -> int:
        rise_k = self.firing.rise_k
        self._mark(time_s - 1)
        self._start_clean(time_s, 0.0 if fall_k > _ALL_SWEPT * rise_k else rise_k - fall_k)
        self._mark(time_s)
        return time_s

    def _hold(self, step: Step, air: AirModel) -> None:
        came_s = self.times_s[-min(step.hours, len(self.times_s))] - HOUR_S
        # A hotter flue itself takes a little air from a fan, which cannot then be the cause.
        most_k = _MOST_JUMP_EFFECT * (self.over_water_k + _WATER_OVER_ROOM_K)
        has_jumped = abs(air.latest_jump(step.hours)) * most_k > abs(step.size_k) * self.gain
        air_moved = abs(self.air_departure) > _CLEAR_DEPARTURE or has_jumped
        clean_c, level_k = self.firing.standing()
        before = Standing(clean_c - self.gain * step.size_k, level_k)
        held = self.pending or Pending(came_s, 0.0, False, self.gain, before)
        size_k = held.size_k + step.size_k
        self.pending = Pending(came_s, size_k, air_moved or held.air_moved, self.gain, held.before)
        if abs(size_k) < abs(step.size_k) / 2:  # it has stepped back
            self.pending = None

    def _is_sweep(self, step: Pending) -> bool:
        fall_k, rise_k = -step.size_k, self.firing.rise_k
        if step.air_moved:  # a burner is often reset at a sweep; the fall is then just the soot's
            return max(_LEAST_SWEEP_K, 0.6 * rise_k) < fall_k < 1.5 * rise_k
        if fall_k < 1.5 * self.unexplained_k:  # a baffle has been put back, or a leak sealed
            return False
        # A fall that does not match the soot seen may be a part of it, or soot from before the
        # first record. But so may a change of weather, unless the probe has felt it clearly.
        is_match = _ALL_SWEPT * rise_k < fall_k < 1.5 * rise_k
        is_clear = fall_k * step.gain > _LEAST_SUDDEN_K and fall_k > _LEAST_SWEPT * rise_k
        return is_clear or (is_match and min(fall_k, rise_k) > _LEAST_SWEEP_K)

    def _place(self, site: SiteSettings, step: Pending) -> None:
        """Put a step that is no sweep down to the air, to the baffles, or to the rise."""
        if step.air_moved and abs(self.air_departure) > _CLEAR_DEPARTURE:
            name = "air_creep" if self.air_departure > 0 else "air_lost"
            self.firing.move_to_effect(name, self.gain * step.size_k)
            return
        if step.size_k < 0:
            odd_k = -min(-step.size_k, self.unexplained_k)
        else:
            # A new load of wood or pellets moves the flue at a stroke too.
            least_k = _LEAST_SOLID_SUDDEN_K if burns_solids(site) else _LEAST_SUDDEN_K
            odd_k = step.size_k + min(self.firing.rise_k + _LEAST_SWEEP_K, 0.0)  # over clean
            odd_k = min(odd_k, self._over_late_peak_k(step))
            if step.air_moved or odd_k < max(least_k, 2.5 * self.firing.scatter_k):
                odd_k = 0.0
        self.unexplained_k += odd_k
        if self.sees_no_leak or not odd_k:
            self.firing.move_to_rise(step.size_k, self.gain)

    def _over_late_peak_k(self, step: Pending) -> float:
        """How far a step has taken the flue above anything that it has lately been."""
        late_k = [each.rise_k for each in self.trend if 0 < step.time_s - each.time_s < _RETURN_S]
        peak_k = max(late_k, default=0.0) / self.warm_up_gain
        return step.size_k + min(self.firing.rise_k + _USUAL_WANDER_K - peak_k, 0.0)

    def _start_clean(self, time_s: int, rise_k: float = 0.0) -> None:
        self.firing.prepare(FIRING_PRIORS)
        self.firing.start_clean(rise_k)
        if self.rested.hours:
            self.rested.prepare(RESTED_PRIORS)
            self.rested.start_clean()
        self.clean_since_s, self.wasted_h, self.unexplained_k = time_s, 0.0, 0.0
        self.pending, self.high_falls = None, []

    def _learn_cost(self, site: SiteSettings, hour: Hour, flue_c: float) -> None:
        """By Siegert. The heat that goes up the flue is made good at the boiler's efficiency."""
        if hour.o2_pct is None and self.fuel_pct_per_k:
            return
        o2_pct = _USUAL_O2_PCT if hour.o2_pct is None else min(max(hour.o2_pct, 0.0), 18.0)
        loss_pct_per_k = flue_loss_pct(FUELS[site.fuel], o2_pct, 1.0)
        efficiency = 1 - loss_pct_per_k * (flue_c - self.rise_k - USUAL_ROOM_C) / 100
        self.fuel_pct_per_k = loss_pct_per_k / max(efficiency, 0.5)

    def _mark(self, time_s: int) -> None:
        trend = [point for point in self.trend if point.time_s < time_s]
        trend.append(self.point(time_s))
        if len(trend) > _TREND_POINTS:
            del trend[
                min(range(1, _TREND_POINTS * 3 // 4), key=lambda at: _area(*trend[at - 1 : at + 2]))
            ]
        self.trend = trend


def _unsettled(hour: Hour) -> float:
    return 0.0 if hour.load is None else hypot(hour.load * (hour.cold_10min or 0.0), hour.load_fall)


def _area(before: Point, point: Point, after: Point) -> float:
    """How much the curve would change without `point` (Visvalingam's measure)."""
    span_s = after.time_s - before.time_s
    line_k = (
        before.rise_k + (after.rise_k - before.rise_k) * (point.time_s - before.time_s) / span_s
    )
    return (abs(point.rise_k - line_k) + 0.1) * span_s
