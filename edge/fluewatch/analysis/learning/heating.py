"""For how long the boiler has given no heat, and how long it may rest in this weather."""

from collections.abc import Container
from dataclasses import dataclass, field

from fluecore.record import ALARM_KINDS, Record
from fluewatch.analysis.learning.regression import Mean
from fluewatch.analysis.learning.working import outdoor_by_duty_c
from fluewatch.analysis.sensors.signs import flue_shows_flame, o2_shows_flame
from fluewatch.units import DAY_S, HOUR_S

# All by judgement. A night's setback or a working day lasts up to ten hours, and a house that is
# left in milder weather takes longer to call for heat.
_FROST_C = 2.0  # as a mean over a day
_FROST_REST_S = 10.5 * HOUR_S
_LONGER_S_PER_K = 2 * HOUR_S
_HEATING_WEATHER_C = 9.0
# A busy boiler that is always kept hot has no reason to go cold, so it is given less time.
_KEPT_HOT_C, _BUSY_DUTY = 48.0, 0.12
_COLD_START_C = 35.0
_BUSY_WEATHER_C = 12.0
_LEAST_HEATING_DUTY = 0.04  # a boiler that ran less was only making hot water
_HABIT_S = 15 * DAY_S
_HABIT_MARGIN = 1.15
_LONG_REST_S = 3 * HOUR_S
_RESTS_KEPT = 16

# A pump that is called for drains an unheated boiler within hours, while its jacket takes a day.
# With no such call the house is warm enough, as it is while it cools to a holiday's setting.
_DRAINED_S = 4 * HOUR_S  # the water's time constant
_LEAST_DRAWN_K = 2.5
_USUAL_ROOM_C = 15.0
_CHILLED_C = 10.0
_LONGEST_COOLING_S = 3 * DAY_S
_UNSURE_S = 2 * DAY_S

_COLD_C = 30.0
_COOL_C = 48.0
_UNDER_CUT_IN_K = 10.0
_LEAST_COOLED_K = 4.0
_ROOM_LIKE_C = 25.0
_WARMED_K = 1.0
_HELD_K = 0.1
_FLAME_OVER_WATER_K = 30.0
_LONGEST_TRIAL_MS = 150_000  # the monitor has called a failed ignition by then
_NO_FLAME = 1 << ALARM_KINDS.index("ignition_failure")


@dataclass
class Heating:
    unheated_s: float | None = None  # since the last heat; None until there has been some
    water_c: float | None = None  # with no such sensor, the resting flue stands in
    heated_c: float | None = None  # the water, as the last heat left it
    cut_in_c: float | None = None  # about the coldest water that the burner has lately started on
    outdoor: Mean = field(default_factory=Mean)
    duty: Mean = field(default_factory=Mean)
    heated_duty: float = 0.0  # as it stood at the last heat
    clock_s: float = 0.0
    unweighed_s: float = 0.0  # of a short rest, which the means have yet to take in
    long_rests: list[tuple[int, float]] = field(default_factory=list)  # when, and over its limit
    is_wanted: bool = False  # something has asked for heat in this rest
    mark: tuple[float, float] | None = None  # the clock and the water, as this was last judged
    rests_cool: bool = False  # it has been seen to cool while it waited for a call
    is_blind: bool = False  # no water sensor works

    def add(self, record: Record, faulty: Container[str]) -> None:
        span_s, before_c = record.duration_ms / 1000, self.water_c
        water_c = None if "water_c" in faulty else record.water_end_c
        self.clock_s += span_s
        if record.firing == 0 and self.unheated_s is not None and self.unheated_s < HOUR_S:
            self.water_c = water_c
            self.unheated_s += span_s
            self.unweighed_s += span_s
            self._watch_demand(record, water_c)
            return
        is_heating = _is_heating(record, before_c, water_c)
        weight_s, self.unweighed_s = self.unweighed_s + span_s, 0.0
        self.outdoor.add(None if "outdoor_c" in faulty else record.outdoor_c, weight_s)
        self.duty.add(is_heating * span_s / weight_s, weight_s)
        if not is_heating:
            self._watch_demand(record, water_c)
        if water_c is None and "flue_c" not in faulty and not is_heating:
            water_c = record.flue_end_c
        self.water_c = water_c
        if is_heating:
            if self.unheated_s:
                self._end_rest(self.unheated_s, before_c)
            self.unheated_s, self.heated_c, self.heated_duty = 0.0, water_c, self.duty.value
            self.is_wanted, self.mark = False, None
        elif self.unheated_s is not None:
            self.unheated_s += span_s

    @property
    def outdoor_c(self) -> float:
        return self.outdoor.value if self.outdoor.known_s else outdoor_by_duty_c(self.heated_duty)

    def is_resting_long(self) -> bool:
        return (self.unheated_s or 0.0) >= _FROST_REST_S

    def is_overdue(self) -> bool:
        """Whether the rest has outlasted what this weather and this house's habits allow."""
        if not self.is_resting_long():
            return False
        if self._may_be_satisfied() or self._may_be_away():
            return False
        mildest_c = _HEATING_WEATHER_C if self.heated_duty > _LEAST_HEATING_DUTY else -_FROST_C
        if self.outdoor_c > (_BUSY_WEATHER_C if self._is_kept_hot() else mildest_c):
            return False
        # One long rest may have been a breakdown. Two are a habit.
        shares = sorted(share for at_s, share in self.long_rests if self.clock_s - at_s < _HABIT_S)
        habit = _HABIT_MARGIN * shares[-2] if len(shares) > 1 else 0.0
        return (self.unheated_s or 0.0) >= self._longest_rest_s() * max(habit, 1.0)

    def is_cold(self) -> bool:
        """A boiler with no pump running cools slowly, but falls far under its thermostat."""
        if (water_c := self.water_c) is None:
            return False
        if self.heated_c is not None and water_c > max(
            self.heated_c - _LEAST_COOLED_K, _ROOM_LIKE_C
        ):
            return False
        cut_in_c = self.cut_in_c or 0.0
        return water_c < max(_COLD_C, min(_COOL_C, cut_in_c - _UNDER_CUT_IN_K))

    def _watch_demand(self, record: Record, water_c: float | None) -> None:
        """A failed start shows a call for heat, and so does water that is drawn off."""
        self.is_blind = water_c is None
        if record.alarms & _NO_FLAME:
            self.is_wanted = True
        elif water_c is None:
            return
        elif self.mark is None:  # by the end of a record, a pump has finished running on
            self.mark = (self.clock_s, water_c)
        elif (span_s := self.clock_s - self.mark[0]) >= HOUR_S:
            room_c = _USUAL_ROOM_C if record.room_c is None else record.room_c
            drained_k = (self.mark[1] - room_c) * span_s / _DRAINED_S
            self.is_wanted |= self.mark[1] - water_c > max(drained_k, _LEAST_DRAWN_K)
            self.mark = (self.clock_s, water_c)

    def _may_be_satisfied(self) -> bool:
        """Whether a boiler that fires only on demand has had none, and may well have had none."""
        fires_on_demand = self.rests_cool or (self.cut_in_c or 0.0) < _KEPT_HOT_C
        if self.is_wanted or self.is_blind or not fires_on_demand:
            return False
        if (self.water_c or 0.0) < _CHILLED_C:
            return False
        return self.outdoor_c > _FROST_C or (self.unheated_s or 0.0) < _LONGEST_COOLING_S

    def _may_be_away(self) -> bool:
        """With no water sensor nothing shows a call for heat. Unless it freezes, that can wait."""
        is_unsure = self.is_blind and not self.is_wanted and self.outdoor_c > _FROST_C
        return is_unsure and (self.unheated_s or 0.0) < _UNSURE_S

    def _longest_rest_s(self) -> float:
        mildness_k = min(max(self.outdoor_c, _FROST_C), _HEATING_WEATHER_C) - _FROST_C
        if self._is_kept_hot():
            mildness_k /= 3
        elif self.cut_in_c is not None and self.cut_in_c < _COLD_START_C:
            mildness_k *= 2  # it also rests while a house cools to its holiday setting
        return _FROST_REST_S + _LONGER_S_PER_K * mildness_k

    def _is_kept_hot(self) -> bool:
        is_known = self.clock_s > 3 * DAY_S
        return is_known and (self.cut_in_c or 0.0) > _KEPT_HOT_C and self.heated_duty > _BUSY_DUTY

    def _end_rest(self, rest_s: float, water_c: float | None) -> None:
        if water_c is not None:
            lowest_c = water_c if self.cut_in_c is None else self.cut_in_c + rest_s / DAY_S
            self.cut_in_c = min(water_c, lowest_c)
            self.rests_cool |= rest_s > _LONG_REST_S and water_c < _COOL_C and not self.is_wanted
        if _LONG_REST_S < rest_s < 2 * DAY_S:
            rest = (round(self.clock_s), round(rest_s / self._longest_rest_s(), 2))
            recent = [each for each in self.long_rests if self.clock_s - each[0] < _HABIT_S]
            self.long_rests = sorted([*recent, rest], key=lambda each: each[1])[-_RESTS_KEPT:]


def _is_heating(record: Record, before_c: float | None, water_c: float | None) -> bool:
    """A burner's input may be on in a lockout too, so something must bear it out."""
    if water_c is None or before_c is None:
        is_lit = record.duration_ms > _LONGEST_TRIAL_MS or flue_shows_flame(record)
        return bool(record.firing) and is_lit and not record.alarms & _NO_FLAME
    if not record.firing:  # another source of heat, or a flame that the input missed
        return water_c > before_c + 3 * _WARMED_K and water_c > _COLD_C
    if water_c > before_c + _WARMED_K or o2_shows_flame(record):
        return True
    if record.flue_end_c is not None and record.flue_end_c > water_c + _FLAME_OVER_WATER_K:
        return True
    # A modulating flame holds the water steady.
    return record.duration_ms > _LONGEST_TRIAL_MS and water_c > max(
        before_c - _HELD_K, _ROOM_LIKE_C
    )
