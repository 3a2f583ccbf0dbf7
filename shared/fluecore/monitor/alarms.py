"""The alarms that need no history, so that a board raises them with no network."""

from fluecore.channels import DRAUGHT, O2
from fluecore.models.combustion import PURGED_O2_PCT, SOLID_FUELS
from fluecore.monitor.ignition import Ignition
from fluecore.record import Record
from fluecore.site import Site

# Bits, in the order of fluecore.record.ALARM_KINDS.
BACKDRAUGHT, VENTILATION_LOSS, LOW_OXYGEN, IGNITION_FAILURE = 1, 2, 4, 8

_MINUTE_MS = 60_000
REVERSED_PA = -1.5  # just beyond a draught sensor's zero error
_RESTED_REVERSED_PA = -3  # on a hot day, a rested chimney may just turn, with no gas to spill
_RESTED_S = 1800
_DRAWING_PA = 1
# A cold chimney may run backwards, as under a kitchen fan. That harms nobody until the next flame,
# which raises the alarm. Embers give off gas for longer, and so may a stove on the same flue.
_COLD_S, _EMBERS_S = 3 * 3600, 24 * 3600
_FLAME_C = 100
_LEAST_EXCESS_W = 100
_O2_HYSTERESIS_PCT = 0.5
_PURGED_S = 300


class DelayedAlarm:
    """Changes state when the evidence for it has outweighed that against for long enough."""

    def __init__(self, raise_ms: int, clear_ms: int, active: bool) -> None:
        self.active = active
        self.samples = 0
        self._raise_ms = raise_ms
        self._clear_ms = clear_ms
        self._evidence_ms = 0

    def update(self, elapsed_ms: int, is_bad: bool, is_good: bool) -> None:
        if is_good if self.active else is_bad:
            # The first sample proves nothing about the time before it.
            self._evidence_ms += elapsed_ms if self.samples else 0
            self.samples += 1
        elif self.samples:
            self._evidence_ms -= elapsed_ms
            self.samples = self.samples - 1 if self._evidence_ms > 0 else 0
            if not self.samples:
                self._evidence_ms = 0
        needed_ms = self._clear_ms if self.active else self._raise_ms
        if self._evidence_ms >= needed_ms and self.samples >= 3:
            self.active = not self.active
            self.samples = self._evidence_ms = 0


class Alarms:
    def __init__(self, site: Site, bits: int) -> None:
        self.site = site
        self.bits = bits
        self.ignition = Ignition(bool(bits & IGNITION_FAILURE))
        self._backdraught = DelayedAlarm(_MINUTE_MS, 10 * _MINUTE_MS, bool(bits & BACKDRAUGHT))
        self._ventilation = DelayedAlarm(
            30 * _MINUTE_MS, 120 * _MINUTE_MS, bool(bits & VENTILATION_LOSS)
        )
        self._low_oxygen = DelayedAlarm(2 * _MINUTE_MS, 10 * _MINUTE_MS, bool(bits & LOW_OXYGEN))
        self._idle_s = 0  # as of the last record
        self._o2_trusted = True

    def watch_draught(self, elapsed_ms: int, draught_pa: float | None, firing: bool | None) -> None:
        alarm = self._backdraught
        is_quiet = not (alarm.active or alarm.samples)
        if is_quiet and (draught_pa is None or draught_pa >= REVERSED_PA):
            return
        idle_s = 0 if firing else self._idle_s
        site = self.site
        # A sealed flue cannot spill, whatever its pressure.
        is_open = site.natural_draught and not site.room_sealed
        is_read = not site.faulty_channels & 1 << DRAUGHT
        may_glow = site.shared_chimney or site.fuel in SOLID_FUELS
        is_cold = idle_s >= (_EMBERS_S if may_glow else _COLD_S)
        if draught_pa is None or not (is_open and is_read) or is_cold:
            alarm.update(elapsed_ms, False, True)
        elif site.draught_control == "hood":  # where no draught at all is the normal state
            alarm.update(elapsed_ms, draught_pa < _RESTED_REVERSED_PA, draught_pa > REVERSED_PA)
        else:
            limit_pa = _RESTED_REVERSED_PA if idle_s >= _RESTED_S else REVERSED_PA
            alarm.update(elapsed_ms, draught_pa < limit_pa, draught_pa > _DRAWING_PA)
        self._set(BACKDRAUGHT, alarm.active)

    def watch_oxygen(self, elapsed_ms: int, o2_pct: float) -> None:
        """Take dry O2 from a firing that is past the probe's lag."""
        limit_pct, alarm = self.site.low_oxygen_pct, self._low_oxygen
        is_trusted = self._o2_trusted and not self.site.faulty_channels & 1 << O2
        # A back-draught starves the flame too, and one cause gives one alarm.
        is_low = o2_pct < limit_pct and is_trusted and not self.bits & BACKDRAUGHT
        if is_low or alarm.active or alarm.samples:
            is_good = o2_pct > limit_pct + _O2_HYSTERESIS_PCT or not is_trusted
            alarm.update(elapsed_ms, is_low, is_good)
            self._set(LOW_OXYGEN, alarm.active)

    def watch_ignition(
        self, elapsed_ms: int, is_on: bool, is_trial: bool, sample: list[float | None]
    ) -> None:
        self.ignition.update(self.site, elapsed_ms, is_on, is_trial, sample)
        self._set(IGNITION_FAILURE, self.ignition.failed)

    def watch_record(self, record: Record, calm_w: float | None) -> None:
        """Take a closing record, and what it would have lost in calm weather."""
        if record.firing != 0:
            self._idle_s = 0
            self.ignition.note_firing(record)
            return
        self._idle_s += record.duration_ms // 1000
        if (record.flue_c or 0) > _FLAME_C or (record.o2_end_pct or 21) < PURGED_O2_PCT:
            self._idle_s = min(self._idle_s, _RESTED_S)  # a flame that the input does not tell of
        if self._idle_s >= _PURGED_S and record.o2_end_pct is not None:
            # An idle flue fills with air. A probe that does not see it is dead or switched off.
            self._o2_trusted = record.o2_end_pct > PURGED_O2_PCT
        if record.ventilation_loss_j is not None and calm_w is not None:
            excess_w = record.ventilation_loss_j * 1000 / record.duration_ms - calm_w
            limit_w = max((self.site.ventilation_alarm_ratio - 1) * calm_w, _LEAST_EXCESS_W)
            self._ventilation.update(record.duration_ms, excess_w > limit_w, excess_w < limit_w / 2)
        elif calm_w is None:  # nothing can uphold it
            self._ventilation.update(record.duration_ms, False, True)
        self._set(VENTILATION_LOSS, self._ventilation.active)

    def _set(self, bit: int, active: bool) -> None:
        self.bits = self.bits | bit if active else self.bits & ~bit
