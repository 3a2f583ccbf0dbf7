"""Soot: the flue's rise since the boiler was clean, with its sweeps, sudden steps and trend."""

from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.air import AirModel
from fluewatch.analysis.learning.flue_model import CLEAR_DEPARTURE, WATER_OVER_ROOM_K, FlueModel
from fluewatch.analysis.learning.flue_priors import FIRING_PRIORS, RESTED_PRIORS
from fluewatch.analysis.learning.steps import Step
from fluewatch.analysis.learning.tracker import Standing
from fluewatch.analysis.learning.working import Working, burns_solids
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S

_MOST_JUMP_EFFECT = 2.5
_LEAST_SWEEP_K = 6.0
_USUAL_WANDER_K = 3.0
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
class Soot(FlueModel):
    clean_since_s: int = 0
    is_awaiting: bool = False  # the first hour after a logged sweep
    unexplained_k: float = 0.0  # sudden rises, not of soot. `rise_k` omits any that may be a leak
    firing_h: float = 0.0
    wasted_h: float = 0.0  # of that firing, since the boiler was clean
    trend: list[Point] = field(default_factory=list)
    pending: Pending | None = None
    cycling_duty: float = 0.0  # the share of the last days with a flame
    high_falls: list[tuple[int, float]] = field(default_factory=list)  # see `_judge_high_fire`
    is_load_unknown: bool = False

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

    def _is_before_sweep(self, hour: Hour) -> bool:
        """A sweep may be logged while records from before it are still on their way."""
        start_s = hour.time_s - hour.length_s
        self.is_awaiting = (
            self.is_awaiting and 1 < self.clean_since_s - start_s < _LONGEST_BACKLOG_S
        )
        return self.is_awaiting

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
        if len(self.high_falls) < _HIGH_FALLS or abs(self.air_departure) > CLEAR_DEPARTURE:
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
        most_k = _MOST_JUMP_EFFECT * (self.over_water_k + WATER_OVER_ROOM_K)
        has_jumped = abs(air.latest_jump(step.hours)) * most_k > abs(step.size_k) * self.gain
        air_moved = abs(self.air_departure) > CLEAR_DEPARTURE or has_jumped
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
        if step.air_moved and abs(self.air_departure) > CLEAR_DEPARTURE:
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

    def _mark(self, time_s: int) -> None:
        trend = [point for point in self.trend if point.time_s < time_s]
        trend.append(self.point(time_s))
        if len(trend) > _TREND_POINTS:
            del trend[
                min(range(1, _TREND_POINTS * 3 // 4), key=lambda at: _area(*trend[at - 1 : at + 2]))
            ]
        self.trend = trend


def _area(before: Point, point: Point, after: Point) -> float:
    """How much the curve would change without `point` (Visvalingam's measure)."""
    span_s = after.time_s - before.time_s
    line_k = (
        before.rise_k + (after.rise_k - before.rise_k) * (point.time_s - before.time_s) / span_s
    )
    return (abs(point.rise_k - line_k) + 0.1) * span_s
