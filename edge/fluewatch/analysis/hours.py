"""Sums records into stretches of about an hour, each a whole number of burner cycles."""

from dataclasses import dataclass, field
from math import exp

from fluecore.record import AFTER_GAP, FLAME_VARIES, LOAD_UNSTEADY, Record
from fluewatch.units import HOUR_S

_SHORTEST_S = 55 * 60
_LONGEST_S = 2 * HOUR_S  # where no start comes to end it
_DUTY_MEMORY_S = 6 * HOUR_S  # as in the monitor, which runs the fitted draught model
_RECENT_MEMORY_S = HOUR_S
_USUAL_REST_S = 900  # where a gap has hidden it
_PROBE_WARM_S = 45  # a shorter firing tells only how fast the probe is
_WELL_WARMED_S = 400  # the ends of shorter firings count for less
PURGED_S = 300  # after this long a rest, the flue holds air

_LOAD_BANDS = 8
_LEAST_LOAD = 0.08  # under any burner's range: the signal is wrong, or the flame only kept alive
_IDLE_FLOW = 0.3  # of the gas flow at full load
_UNSTEADY_WEIGHT = 0.1
_FLAME_GONE_K = 6.0  # a flame of one size never cools the flue by this much
_BED_ALIGHT_S = 600  # until then, a stoker's fire has not caught up with its air
_LONGEST_CYCLE_S = 3 * HOUR_S  # the house's demand is no longer the same through a longer one

# The fields of `Hour` that rest on each sensor.
_FIELDS_OF = {
    "draught_pa": ("idle_pa", "idle_variance_pa2", "firing_pa", "o2_draught_pa"),
    "flue_c": ("flue_c", "rested_flue_c", "gas_c", "chill_10min_k", "chill_30min_k"),
    "o2_pct": ("o2_pct", "air_o2_pct"),
    "water_c": ("water_c", "rested_water_c", "flow_c", "output", "chill_10min_k", "chill_30min_k"),
    "room_c": ("room_c",),
    "outdoor_c": ("outdoor_c",),
    "return_c": ("return_c",),
}

Sums = dict[str, list[float]]  # a weighted sum, and its weight


@dataclass
class Hour:
    """Means, None where nothing was measured."""

    time_s: int  # its end
    length_s: float
    starts: int
    duty: float = 0.0  # the share of the time with a flame
    fuel_duty: float = 0.0  # the share of the full fuel rate
    recent_duty: float = 0.0  # the same, remembered for about an hour
    usual_duty: float = 0.0  # and for about six
    room_c: float | None = None
    outdoor_c: float | None = None
    gas_c: float | None = None  # in the flue, firing or not
    flame_varies: bool = False  # and nothing tells the load
    output: float | None = None  # in proportion to the heat that the burner gives at full load

    idle_pa: float | None = None
    idle_variance_pa2: float | None = None
    ventilation_w: float | None = None  # while idle
    law_m3h: float | None = None  # the idle flow at 40 Pa that it is worked out with

    # The rest, down to the ends of rests, is of one load: the hour's most telling one.
    load: float | None = None  # as a share of the full rate; None without a signal
    load_fall: float = 0.0  # how much higher it was just before
    firing_pa: float | None = None
    firing_variance_pa2: float | None = None
    flow_c: float | None = None  # the water, over whole firings
    return_c: float | None = None
    o2_pct: float | None = None
    o2_draught_pa: float | None = None
    o2_lag_left: float = 0.0  # how much of the probe's lag may be left in `o2_pct`

    # At the ends of firing records. A boiler warms on several time scales, which differ from one
    # to the next, so each `cold_` is what would be left to go on one scale, from 1 down to 0.
    flue_c: float | None = None
    water_c: float | None = None
    cold_2min: float | None = None
    cold_10min: float | None = None
    cold_after_rest: float | None = None
    cold_30min: float | None = None
    # How far the flue was under the water at the start, times what would be left of that.
    chill_10min_k: float | None = None
    chill_30min_k: float | None = None
    # Where the load varies: how much higher than now it has been, as the metal remembers it.
    higher_10min: float | None = None
    higher_40min: float | None = None

    # At the ends of rests, where each `warm_` is what would be left of the last firing's heat.
    rested_flue_c: float | None = None
    rested_water_c: float | None = None
    air_o2_pct: float | None = None
    warm_5min: float | None = None
    warm_25min: float | None = None

    def forget(self, channel: str) -> None:
        for name in _FIELDS_OF.get(channel, ()):
            setattr(self, name, None)


@dataclass
class Cycle:
    """A rest and the firing after it.

    The water warms at the burner's output less the house's demand, and cools at the demand alone.
    So the two rates add up to the output, whatever the weather. With no water sensor, the
    thermostat's differential serves as the unit of temperature.
    """

    rest_s: float
    stop_c: float | None  # the water, as the rest began
    start_c: float | None  # and as the firing began
    firing_s: float = 0.0
    full_rate_s: float = 0.0

    def output(self, end_c: float | None) -> float | None:
        if min(self.rest_s, self.full_rate_s) <= 0:
            return None
        if self.rest_s + self.firing_s > _LONGEST_CYCLE_S:
            return None
        if self.stop_c is None or self.start_c is None or end_c is None:
            warmed_k = cooled_k = 1.0
        else:
            warmed_k, cooled_k = end_c - self.start_c, self.stop_c - self.start_c
        return HOUR_S * (warmed_k + cooled_k * self.firing_s / self.rest_s) / self.full_rate_s


@dataclass
class OpenHour:
    length_s: float = 0.0
    starts: int = 0
    firing_s: float = 0.0
    full_rate_s: float = 0.0
    sums: Sums = field(default_factory=dict)
    recent_duty: float = 0.0
    usual_duty: float = 0.0
    duty_known_s: float = 0.0
    rest_s: float | None = None
    # The flue, the water and O2 at the end of the latest idle record.
    rested: tuple[float | None, float | None, float | None] = (None, None, None)
    by_load: dict[int, Sums] = field(default_factory=dict)  # bands; negative for an unsteady load
    flame_varies: bool = False
    fired_water_c: float | None = None  # at the end of the latest firing record
    cycle: Cycle | None = None
    fired_flue_c: float | None = None  # likewise, within this firing
    past_loads: tuple[float, float] | None = None  # over 10 and 40 minutes, if there is a signal
    is_brief: bool = False  # no model will examine it, so its firings are only counted

    def ends_before(self, record: Record) -> bool:
        is_modulating = record.firing and record.load_pct is not None
        return self.length_s >= (_SHORTEST_S if record.started or is_modulating else _LONGEST_S)

    def add(self, record: Record, has_bed: bool = False) -> None:
        """`has_bed`: the fuel is solid."""
        firing = record.firing
        if record.flags & AFTER_GAP or firing is None:
            self.rest_s = self.cycle = None
        if firing is None:
            return
        span_s = record.duration_ms / 1000
        age_s = None if record.state_age_s is None else record.state_age_s + span_s
        load: float = firing
        if firing and record.load_pct is not None:
            load = min(max(record.load_pct / 100, 0.0), 1.0)
        self.length_s += span_s
        self._learn_duty(load, span_s)
        if self.past_loads or (firing and record.load_pct is not None):
            self._learn_past_loads(load, span_s)
        _add(self.sums, span_s, ("usual_duty", self.usual_duty), ("outdoor_c", record.outdoor_c))
        if not self.is_brief:
            _add(
                self.sums,
                span_s,
                ("recent_duty", self.recent_duty),
                ("room_c", record.room_c),
                ("gas_c", record.flue_c),
            )
        if firing:
            self.firing_s += span_s
            self.full_rate_s += span_s * load
            self._add_firing(record, span_s, age_s, load, has_bed)
        else:
            self._add_idle(record, span_s, age_s)

    def close(self, time_s: int) -> Hour:
        sums = self.sums
        if self.by_load:
            sums = sums | max(self.by_load.items(), key=_telling)[1]
        duties = (self.firing_s / self.length_s, self.full_rate_s / self.length_s)
        hour = Hour(time_s, self.length_s, self.starts, *duties)
        hour.flame_varies = self.flame_varies and "load" not in sums
        vars(hour).update({name: total / weight for name, (total, weight) in sums.items()})
        self.length_s = self.firing_s = self.full_rate_s = 0.0
        self.starts, self.flame_varies = 0, False
        self.sums, self.by_load = {}, {}
        return hour

    def _learn_duty(self, load: float, span_s: float) -> None:
        recent_s: float = _RECENT_MEMORY_S
        usual_s: float = _DUTY_MEMORY_S
        if self.duty_known_s < usual_s or span_s > recent_s:
            usual_s = self.duty_known_s = min(self.duty_known_s + span_s, usual_s)
            recent_s = min(usual_s, recent_s)
            span_s = min(span_s, recent_s)
        self.recent_duty += (load - self.recent_duty) * span_s / recent_s
        self.usual_duty += (load - self.usual_duty) * span_s / usual_s

    def _learn_past_loads(self, load: float, span_s: float) -> None:
        flowed_s = span_s * (_IDLE_FLOW + (1 - _IDLE_FLOW) * load)  # slow gas warms metal slowly
        near, far = self.past_loads or (load, load)
        self.past_loads = (
            load + (near - load) * exp(-flowed_s / 600),
            load + (far - load) * exp(-flowed_s / 2400),
        )

    def _add_idle(self, record: Record, span_s: float, age_s: float | None) -> None:
        if (cycle := self.cycle) and not self.is_brief:
            _add(self.sums, cycle.firing_s or 1.0, ("output", cycle.output(self.fired_water_c)))
        self.cycle = None
        sd_pa, loss_j = record.draught_sd_pa, record.ventilation_loss_j
        _add(
            self.sums,
            span_s,
            ("idle_pa", record.draught_pa),
            ("idle_variance_pa2", sd_pa and sd_pa * sd_pa),
            ("ventilation_w", loss_j and loss_j / span_s),
            ("law_m3h", record.flow_40pa_m3h),
        )
        self.rest_s = age_s
        self.rested = (record.flue_end_c, record.water_end_c, record.o2_end_pct)

    def _add_start(self) -> None:
        self.starts += 1
        flue_c, water_c, o2_pct = self.rested
        if (rest_s := self.rest_s) is None:
            return
        self.cycle = Cycle(rest_s, self.fired_water_c, water_c)
        if not self.is_brief:
            _add(
                self.sums,
                1,
                ("rested_flue_c", flue_c),
                ("rested_water_c", water_c),
                ("air_o2_pct", o2_pct if rest_s >= PURGED_S else None),
                ("warm_5min", exp(-rest_s / 300)),
                ("warm_25min", exp(-rest_s / 1500)),
            )

    def _add_firing(
        self, record: Record, span_s: float, age_s: float | None, load: float, has_bed: bool
    ) -> None:
        if record.started:
            self._add_start()
        if cycle := self.cycle:
            cycle.firing_s += span_s
            cycle.full_rate_s += span_s * load
        self.flame_varies |= bool(record.flags & FLAME_VARIES)
        if not (self.is_brief or self._is_flame_gone(record)):
            self._add_flame(record, span_s, age_s, load, has_bed)
        self.fired_water_c, self.fired_flue_c = record.water_end_c, record.flue_end_c

    def _add_flame(
        self, record: Record, span_s: float, age_s: float | None, load: float, has_bed: bool
    ) -> None:
        if age_s is None:  # its start was unseen, but a long record is past the warming anyway
            age_s = span_s + _USUAL_REST_S if span_s >= PURGED_S else 0.0
        end_load = load if record.load_end_pct is None else record.load_end_pct / 100
        if age_s < _PROBE_WARM_S or min(load, end_load) < _LEAST_LOAD:
            return
        band = round(min(end_load, 1.0) * _LOAD_BANDS)
        if record.load_pct is None and record.flags & FLAME_VARIES:
            band = 0  # so that it gives way to any firing whose stage was told
        sums = self.by_load.setdefault(-band if record.flags & LOAD_UNSTEADY else band, {})
        if record.load_pct is not None:
            _add(sums, 1, ("load", min(end_load, 1.0)), ("load_fall", load - end_load))
        if record.load_pct is not None and self.past_loads:
            near, far = self.past_loads
            _add(sums, 1, ("higher_10min", near - end_load), ("higher_40min", far - end_load))
        self._add_means(sums, record, span_s)
        if record.o2_pct is not None and not (has_bed and age_s - span_s < _BED_ALIGHT_S):
            self._add_oxygen(sums, record, span_s, age_s)
        if record.flue_end_c is not None:
            self._add_end(sums, record, age_s)

    def _is_flame_gone(self, record: Record) -> bool:
        """Whether a firing's last record is only the fan's running on, or a stop seen late."""
        before_c, end_c = self.fired_flue_c, record.flue_end_c
        if not record.state_age_s or before_c is None or end_c is None:
            return False
        if record.purge_ms and record.purge_ms >= record.duration_ms / 2:
            return True
        is_one_size = record.load_pct is None and not record.flags & FLAME_VARIES
        is_brief = record.duration_ms < 1000 * PURGED_S
        return is_one_size and is_brief and end_c < before_c - _FLAME_GONE_K

    def _add_means(self, sums: Sums, record: Record, span_s: float) -> None:
        # The record that opens a firing holds the ignition's pulse, which is no gust.
        sd_pa = None if record.started else record.draught_sd_pa
        _add(
            sums,
            span_s,
            ("firing_pa", record.draught_pa),
            ("firing_variance_pa2", sd_pa and sd_pa * sd_pa),
            ("flow_c", record.water_c),
            ("return_c", record.return_c),
        )

    def _add_oxygen(self, sums: Sums, record: Record, span_s: float, age_s: float) -> None:
        _add(
            sums,
            span_s,
            ("o2_pct", record.o2_pct),
            ("o2_draught_pa", record.o2_draught_pa),
            ("o2_lag_left", 240 / age_s if record.state_age_s == 0 else 0.0),
        )

    def _add_end(self, sums: Sums, record: Record, age_s: float) -> None:
        rest_s = _USUAL_REST_S if self.rest_s is None else self.rest_s
        cold_10min, cold_30min = exp(-age_s / 600), exp(-age_s / 1800)
        rested_c, water_c = self.rested[0], record.water_end_c
        chill_k = None if rested_c is None or water_c is None else water_c - rested_c
        _add(
            sums,
            min(age_s / _WELL_WARMED_S, 1.0) ** 2,
            ("flue_c", record.flue_end_c),
            ("water_c", record.water_end_c),
            ("cold_2min", exp(-age_s / 120)),
            ("cold_10min", cold_10min),
            ("cold_after_rest", cold_10min * (1 - exp(-rest_s / 900))),
            ("cold_30min", cold_30min),
            ("chill_10min_k", chill_k and chill_k * cold_10min),
            ("chill_30min_k", chill_k and chill_k * cold_30min),
        )


def _telling(banded: tuple[int, Sums]) -> float:
    """A large flame shows soot best, and a steady one shows everything best."""
    band, sums = banded
    records = sums["load"][1] if "load" in sums else 1.0
    return records * abs(band) ** 3 * (1.0 if band > 0 else _UNSTEADY_WEIGHT)


def _add(sums: Sums, weight: float, *values: tuple[str, float | None]) -> None:
    for name, value in values:
        if value is None:
            continue
        if pair := sums.get(name):
            pair[0] += value * weight
            pair[1] += weight
        else:
            sums[name] = [value * weight, weight]
