"""Finds missing, stuck and implausible sensors, record by record."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from fluecore.channels import CHANNELS
from fluecore.monitor.alarms import BACKDRAUGHT
from fluecore.record import BURNER_INFERRED, Record
from fluewatch.analysis.sensors import stuck
from fluewatch.analysis.sensors.signs import O2_DUE_S, age_s, flue_is_odd, o2_is_odd
from fluewatch.analysis.sensors.stuck import DEAF_WITHIN, FROZEN_K, FROZEN_S, Stillness
from fluewatch.units import HOUR_S

Trouble = Literal["missing", "stuck", "implausible", "drifting", "dead"]

_KNOWN_S = HOUR_S  # a sensor seen for less than this may never have been fitted
_MISSING_S = 30 * 60
_O2_MISSING_S = 10 * 60  # of firing: some probes are off, or off their scale, in air
_IMPLAUSIBLE_S = 10 * 60
_IMPLAUSIBLE_RECORDS = 3
_WATER_RISE_K = 2.0
_UNREPORTED_SPAN_K = 70.0
_UNREPORTED_RECORDS = 6
_SLOW_LOOK_S = 20 * 60  # water and air change slowly, and are looked at only so often
# Sensors that are all lively in a firing are left alone for a while. The monitor screens each
# sample anyway, and this saves a fifth of the analysis's time.
_TRUSTED_S = 50 * 60
_PROVEN_S = 12 * HOUR_S
_POSSIBLE_C = {
    "water_c": (-5.0, 125.0),
    "return_c": (-5.0, 125.0),
    "room_c": (-20.0, 60.0),
    "outdoor_c": (-90.0, 60.0),
}


class Fault(NamedTuple):
    trouble: Trouble
    evidence: dict[str, float]


@dataclass
class Sensor:
    seen_s: float = 0.0
    missing_s: float = 0.0
    odd_s: float = 0.0
    odd_records: int = 0
    odd_value: float = 0.0
    deaf: Stillness = field(default_factory=Stillness)
    frozen: Stillness = field(default_factory=Stillness)
    missed_firing: bool = False

    def is_doubtful(self) -> bool:
        """It may be at fault, though it is too early to say so."""
        return bool(self.odd_records or self.deaf.switches > 1 or self.frozen.is_stuck)

    def is_lively(self) -> bool:
        """It has long worked, and has just moved and read what it should."""
        has_doubt = self.missing_s or self.odd_records or self.deaf.still_s
        return self.seen_s > _PROVEN_S and not has_doubt and self.frozen.still_s < _PROVEN_S / 4

    def note_oddness(self, is_odd: bool | None, value: float, span_s: float) -> None:
        if is_odd:
            self.odd_s += span_s
            self.odd_records += 1
            self.odd_value = value
        elif is_odd is not None:
            self.odd_s, self.odd_records = 0.0, 0


@dataclass
class SensorChecks:
    sensors: dict[str, Sensor] = field(default_factory=dict)
    faults: dict[str, Fault] = field(default_factory=dict)
    water_c: float | None = None
    unreported_firings: int = 0  # since the burner's input last showed one
    unlooked_s: float = 0.0  # since the slow sensors were looked at
    trusted_s: float = 0.0  # for how much longer no sensor need be looked at

    def add(self, record: Record, is_flue_even: bool) -> None:
        """`is_flue_even`: this kind of boiler's flue may hardly move as it starts and stops."""
        span_s = record.duration_ms / 1000
        self.unlooked_s += span_s
        if self.trusted_s > 0 and not record.dead_channels:
            self.trusted_s -= span_s
            self.water_c = record.water_end_c
            return
        if sensor := self._seen("flue_c", record.flue_c, record, span_s):
            self._watch_flue(sensor, record, span_s, is_flue_even)
        if sensor := self._seen("draught_pa", record.draught_pa, record, span_s):
            self._watch_deafness("draught_pa", sensor, record, record.draught_pa, span_s)
        o2_pct = record.o2_pct if record.o2_end_pct is None else record.o2_end_pct
        if sensor := self._seen("o2_pct", o2_pct, record, span_s):
            self._watch_deafness("o2_pct", sensor, record, o2_pct, span_s)
        if self.unlooked_s >= _SLOW_LOOK_S:
            self._watch_slow_sensors(record, self.unlooked_s)
            self.unlooked_s = 0.0
        self._watch_burner(record)
        self.water_c = record.water_end_c
        if record.firing and not self.faults and all(map(Sensor.is_lively, self.sensors.values())):
            self.trusted_s = _TRUSTED_S

    def sure_faults(self) -> int:
        """The channels that read but cannot be believed, as a mask for the monitor."""
        return sum(
            1 << CHANNELS.index(channel)
            for channel, fault in self.faults.items()
            if fault.trouble in ("stuck", "implausible") and channel in CHANNELS
        )

    def _seen(
        self, channel: str, value: float | None, record: Record, span_s: float
    ) -> Sensor | None:
        sensor = self.sensors.get(channel)
        if value is not None:
            sensor = sensor or self.sensors.setdefault(channel, Sensor())
            sensor.seen_s += span_s
            if sensor.missing_s:
                sensor.missing_s, sensor.missed_firing = 0.0, False
            return sensor
        if record.dead_channels and record.dead_channels >> CHANNELS.index(channel) & 1:
            self._miss(channel, self.sensors.setdefault(channel, Sensor()), record, span_s, "dead")
        elif sensor and sensor.seen_s >= _KNOWN_S:
            self._miss(channel, sensor, record, span_s, "missing")
        return None

    def _watch_flue(self, sensor: Sensor, record: Record, span_s: float, is_even: bool) -> None:
        flue_c, spread_k = record.flue_c or 0.0, record.flue_span_k or 0.0
        is_odd = flue_is_odd(record, flue_c if record.flue_end_c is None else record.flue_end_c)
        if is_odd or sensor.odd_records:
            sensor.note_oddness(is_odd, flue_c, span_s)
        within_k = stuck.EVEN_FLUE_DEAF_K if is_even else DEAF_WITHIN["flue_c"]
        if sensor.deaf.goes_on(record.firing, span_s, flue_c, spread_k, within_k):
            stuck.judge_deaf_flue(sensor.deaf, record, self._water_rose(record), is_even)
        if sensor.frozen.goes_on(record.firing, span_s, flue_c, spread_k, FROZEN_K):
            stuck.judge_frozen(sensor.frozen, "flue_c")
        self._judge("flue_c", sensor, flue_c)

    def _watch_deafness(
        self, channel: str, sensor: Sensor, record: Record, reading: float | None, span_s: float
    ) -> None:
        value, spread = reading or 0.0, 0.0
        if channel == "draught_pa":
            spread = record.draught_sd_pa or 0.0
        else:
            # After a post-purge a firing ends in air, as a rest does, and only its mean differs.
            spread = 0.0 if record.o2_pct is None else abs(record.o2_pct - value)
            if (is_odd := o2_is_odd(record, value)) or sensor.odd_records:
                sensor.note_oddness(is_odd, value, span_s)
        if sensor.deaf.goes_on(record.firing, span_s, value, spread, DEAF_WITHIN[channel]):
            stuck.judge_deaf(sensor.deaf, record)
        self._judge(channel, sensor, value)

    def _watch_slow_sensors(self, record: Record, span_s: float) -> None:
        for channel, (low_c, high_c) in _POSSIBLE_C.items():
            value = getattr(record, channel)
            if not (sensor := self._seen(channel, value, record, span_s)):
                continue
            sensor.note_oddness(not low_c < value < high_c, value, span_s)
            end_c = record.water_end_c if channel == "water_c" else None
            spread_k = 0.0 if end_c is None else abs(end_c - value)
            frozen = sensor.frozen
            if channel in FROZEN_S and frozen.goes_on(
                record.firing, span_s, value, spread_k, FROZEN_K
            ):
                stuck.judge_frozen(frozen, channel)
            self._judge(channel, sensor, value)

    def _judge(self, channel: str, sensor: Sensor, value: float) -> None:
        if sensor.deaf.is_stuck or sensor.frozen.is_stuck:
            still_h = max(sensor.deaf.still_s, sensor.frozen.still_s) / HOUR_S
            self.faults[channel] = Fault("stuck", {channel: value, "unchanged_h": still_h})
        elif sensor.odd_records >= _IMPLAUSIBLE_RECORDS and sensor.odd_s >= _IMPLAUSIBLE_S:
            self.faults[channel] = Fault("implausible", {channel: sensor.odd_value})
        elif channel in self.faults:
            del self.faults[channel]

    def _miss(
        self, channel: str, sensor: Sensor, record: Record, span_s: float, trouble: Trouble
    ) -> None:
        could_fire = record.firing is None or (bool(record.firing) and age_s(record) >= O2_DUE_S)
        # A back-draught starves the flame, so an O2 of nothing is then a true reading.
        if channel == "o2_pct" and (not could_fire or record.alarms & BACKDRAUGHT):
            return
        sensor.missing_s += span_s
        # Some boilers report their flue only while they fire.
        sensor.missed_firing |= record.firing != 0 or channel != "flue_c"
        needed_s = _O2_MISSING_S if channel == "o2_pct" and record.firing else _MISSING_S
        if sensor.missing_s >= needed_s and sensor.missed_firing:
            self.faults[channel] = Fault(trouble, {"missing_h": sensor.missing_s / HOUR_S})

    def _water_rose(self, record: Record) -> bool:
        before_c, after_c = self.water_c, record.water_end_c
        return before_c is not None and after_c is not None and after_c > before_c + _WATER_RISE_K

    def _watch_burner(self, record: Record) -> None:
        """An input that stays off while the flue gas shows firings."""
        if record.firing != 0 or record.flags & BURNER_INFERRED:
            self.unreported_firings = 0
            self.faults.pop("burner", None)
        elif (record.state_age_s or 0) >= HOUR_S / 2 and (
            record.flue_span_k or 0.0
        ) > _UNREPORTED_SPAN_K:
            self.unreported_firings += 1
            if self.unreported_firings >= _UNREPORTED_RECORDS:
                self.faults["burner"] = Fault("stuck", {"unchanged_h": age_s(record) / HOUR_S})
