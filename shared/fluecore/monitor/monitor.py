"""Runs the parts of the monitor on each sample, and closes records."""

from fluecore import record as flag
from fluecore.channels import CHANNELS, DRAUGHT, FLUE, LOAD, O2
from fluecore.monitor.alarms import Alarms
from fluecore.monitor.burner import Burner
from fluecore.monitor.load import LEAST_PCT, Load
from fluecore.monitor.losses import Losses
from fluecore.monitor.oxygen import Settling, Step
from fluecore.monitor.purge import Purge
from fluecore.monitor.screen import Pace, Screen
from fluecore.monitor.stretch import Stretch
from fluecore.record import Record
from fluecore.site import Site

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

RECORD_MS = 600_000
_COLDEST_FLAME_C = 5.0  # no flue is colder under a flame, so such a reading is dead


class Monitor:
    """A sample stands for the time until the next one, so it is integrated when that arrives.

    `last_record` carries the lifetime totals and the alarms in force over a restart.
    """

    def __init__(self, site: Site, last_record: Record | None = None) -> None:
        self._site = site
        self._last = last_record or Record()
        self._screen = Screen()
        self._pace = Pace()
        self._burner = Burner()
        self._purge = Purge()
        self._load = Load(bool(self._last.flags & flag.FLAME_VARIES))
        self._losses = Losses(site)
        self._alarms = Alarms(site, self._last.alarms)
        self._settling = Settling(site.o2_lag_s)
        self._step: Step | None = None
        self._stretch = Stretch()
        self._before: list[float | None] = []  # the last sample, which outlasts its record
        self._is_on: bool | None = None
        self._firing: bool | None = None
        self._started = False
        self._flags = self._dead = self._flameless_ms = 0
        self._record_start_ms = 0
        self._state_start_ms: int | None = None
        self._earlier_start_ms: int | None = None  # of the state before

    @property
    def alarms(self) -> int:
        return self._alarms.bits

    @property
    def uptime_s(self) -> int:
        return (self._record_start_ms + self._stretch.duration_ms) // 1000

    def configure(self, site: Site) -> None:
        self._site = self._alarms.site = site
        self._losses.configure(site)

    def feed(
        self, elapsed_ms: int, burner: bool | None, readings: "Sequence[float | None]"
    ) -> list[Record]:
        """Take a sample `elapsed_ms` after the one before, and return the records that it closes.

        `readings` follows CHANNELS, of which the first six must be there. With `burner` None, its
        state is taken from the load, or else inferred.
        """
        sample, is_on = self._screen.push(elapsed_ms, readings), self._is_on
        self._is_on = burner
        if not sample or elapsed_ms <= 0:
            return []
        if elapsed_ms != self._pace.usual_ms and self._pace.is_gap(elapsed_ms):
            return self._skip(elapsed_ms)
        sound = self._sound(sample)
        if is_on is None and len(sound) > LOAD and (load_pct := sound[LOAD]) is not None:
            is_on = load_pct >= LEAST_PCT
        closed = self._follow_burner(elapsed_ms, is_on, sample, sound)
        left_ms = elapsed_ms
        while left_ms > (room_ms := RECORD_MS - self._stretch.duration_ms):
            self._integrate(room_ms, sample, sound)
            closed += self.close()
            left_ms -= room_ms
        self._integrate(left_ms, sample, sound)
        alarms = self._alarms
        alarms.watch_draught(elapsed_ms, self._screen.latest[DRAUGHT], self._firing)
        if alarms.ignition.watching:
            is_on = self._burner.is_on is True
            alarms.watch_ignition(elapsed_ms, is_on, is_on and self._purge.is_trial, sound)
        if left_ms == room_ms or alarms.bits != self._last.alarms:
            closed += self.close()
        return closed

    def close(self) -> list[Record]:
        """Close the open record now. There is none if no time has passed since the last."""
        if not self._stretch.duration_ms:
            return []
        record = self._describe()
        self._losses.close(record, self._settling.past_lag, self._flameless_ms)
        self._alarms.watch_record(record, self._losses.calm_ventilation_w(record))
        record.alarms = self._alarms.bits
        _add_totals(record, self._last)
        self._last = record
        self._record_start_ms += record.duration_ms
        self._stretch = Stretch()
        self._step = None
        self._started = False
        self._flags = self._dead = self._flameless_ms = 0
        return [record]

    def live(self) -> "dict[str, Any]":
        """The latest sample and what follows from it, for the `live` message."""
        sample, losses = self._screen.latest, self._losses
        values = dict(zip(CHANNELS, sample))
        for channel in range(len(CHANNELS)):
            if self._screen.dead >> channel & 1:
                values[CHANNELS[channel]] = None
        sample = self._sound(sample, self._screen.dead)
        o2_pct = values.get("o2_pct")
        if o2_pct is not None:
            values["o2_pct"] = o2_pct = losses.dry_o2_pct(o2_pct)
            if self._firing and self._settling.settled and sample[O2] is not None:
                values["flue_loss_pct"] = losses.flue_loss_pct(sample, o2_pct)
        if self._firing is not None:
            values["ventilation_loss_w"] = 0.0 if self._firing else losses.ventilation_w(sample)
        return {
            "firing": self._firing,
            "flags": self._flags | losses.flags,
            "alarms": self.alarms,
            "values": {key: round(value, 2) for key, value in values.items() if value is not None},
        }

    def _sound(self, sample: list[float | None], dead: int = 0) -> list[float | None]:
        """The readings that may enter a loss or an alarm."""
        faulty = int(self._site.faulty_channels) | dead
        if not faulty:
            return sample
        return [None if faulty >> channel & 1 else value for channel, value in enumerate(sample)]

    def _follow_burner(
        self,
        elapsed_ms: int,
        is_on: bool | None,
        sample: list[float | None],
        sound: list[float | None],
    ) -> list[Record]:
        site, burner, purge, ignition = self._site, self._burner, self._purge, self._alarms.ignition
        was_on = burner.is_on
        # With no other witness a faulty probe is still followed, or its recovery could not show.
        is_blind = sound[FLUE] is None and sound[O2] is None
        burner.follow(site, elapsed_ms, is_on, sample if is_blind else sound)
        firing, guess = burner.is_on, burner.guess
        if firing and was_on is False and (ignition.failed or not guess):
            ignition.begin(self._sound(self._before or sample))
        if guess or firing is None:
            purge.lose_track()
        else:
            purge.follow(site, elapsed_ms, firing, sound)
            firing = purge.is_lit
        firing = firing and not ignition.is_dark
        if firing == self._firing:
            return []
        if guess and guess.took_back and self._state_start_ms == self._record_start_ms:
            self._firing, self._started, self._step = firing, False, None
            self._state_start_ms = self._earlier_start_ms
            if firing and was_on is False and self._load.variation:
                self._load.variation.note_sign()  # what looked like a stop was a smaller flame
            return []
        return self._change(firing)

    def _change(self, firing: bool | None) -> list[Record]:
        ends_gap = self._flags & flag.AFTER_GAP and not self._stretch.duration_ms
        was_seen = self._firing is not None and not ends_gap
        closed = self.close()
        self._started = bool(firing) and self._firing is False
        self._firing = firing
        self._earlier_start_ms = self._state_start_ms
        self._state_start_ms = self._record_start_ms if was_seen else None
        self._settling = Settling(self._site.o2_lag_s)
        self._load.start_firing(self._started)
        if not firing:
            self._purge.owed_ms = None
        if was_seen and firing is not None:
            self._step = Step(self._purge.owed_ms or 0)
        return closed

    def _integrate(
        self, elapsed_ms: int, sample: list[float | None], sound: list[float | None]
    ) -> None:
        flue_c = sample[FLUE]
        if self._settling.settled and flue_c is not None and flue_c < _COLDEST_FLAME_C:
            sample[FLUE] = sound[FLUE] = None
            self._dead |= 1 << FLUE
        self._stretch.add(elapsed_ms, sample)
        self._before = sample
        has_no_fuel = self._firing and len(sample) > LOAD and sample[LOAD] == 0
        if not (self._burner.is_turning or has_no_fuel) and self._purge.fall_ms is None:
            self._stretch.end = sample
        if self._screen.glitched:
            self._flags |= flag.GLITCH
        self._dead |= self._screen.dead
        if self._step and self._step.is_open:
            self._step.add(elapsed_ms, sound[O2], sound[DRAUGHT])
        if self._firing is not None:
            self._integrate_losses(elapsed_ms, sample, sound)

    def _integrate_losses(
        self, elapsed_ms: int, sample: list[float | None], sound: list[float | None]
    ) -> None:
        if guess := self._burner.guess:
            self._flags |= flag.BURNER_INFERRED
            if guess.is_unproven:  # the record may yet prove to be of the other state
                if self._firing:
                    self._losses.add_idle(elapsed_ms, sound)
                elif sound[O2] is not None:
                    self._losses.add_firing(elapsed_ms, 1.0, sound, None)
        if not self._firing:
            self._losses.add_idle(elapsed_ms, sound)
        elif self._purge.is_flameless:
            self._flameless_ms += elapsed_ms
        else:
            self._integrate_firing(elapsed_ms, sample, sound)

    def _integrate_firing(
        self, elapsed_ms: int, sample: list[float | None], sound: list[float | None]
    ) -> None:
        load, settling, o2_pct = self._load, self._settling, sample[O2]
        load.add(self._site, elapsed_ms, sound)
        if o2_pct is None:
            return
        o2_pct = self._losses.dry_o2_pct(o2_pct)
        settling.update(elapsed_ms, o2_pct, sample[DRAUGHT])
        weight = 1.0 if load.pct is None else max(load.pct, LEAST_PCT) / 100
        self._losses.add_firing(elapsed_ms, weight, sound, o2_pct if settling.settled else None)
        if settling.past_lag:
            self._alarms.watch_oxygen(elapsed_ms, o2_pct)

    def _skip(self, gap_ms: int) -> list[Record]:
        closed = self.close()
        self._record_start_ms += gap_ms
        self._flags = flag.AFTER_GAP
        self._state_start_ms = None
        self._burner = Burner()
        self._purge.lose_track()
        self._load.start_firing(False)
        self._settling = Settling(self._site.o2_lag_s)
        self._alarms.ignition.watching = self._alarms.ignition.is_dark
        return closed

    def _describe(self) -> Record:
        record = Record()
        self._stretch.describe(record)
        record.uptime_s = self._record_start_ms // 1000
        record.firing = None if self._firing is None else int(self._firing)
        record.started = int(self._started)
        record.flags = self._flags
        if self._state_start_ms is not None:
            record.state_age_s = (self._record_start_ms - self._state_start_ms) // 1000
        if (o2_pct := self._stretch.last[O2]) is not None:
            record.o2_end_pct = self._losses.dry_o2_pct(o2_pct)
        self._settling.describe(record)
        self._load.describe(self._site, record)
        if self._step:
            self._step.describe(record)
        if record.firing and (owed_ms := self._purge.owed_ms) is not None:
            record.purge_ms = min(owed_ms, record.duration_ms)
            self._purge.owed_ms = owed_ms - record.purge_ms or None
        # Many an O2 probe is switched off between firings, and takes a while to come back.
        is_o2_due = record.firing and record.o2_pct is None and record.duration_ms > 120_000
        record.dead_channels = self._dead & ~(0 if is_o2_due else 1 << O2) or None
        return record


def _add_totals(record: Record, last: Record) -> None:
    flame_ms = record.duration_ms - (record.purge_ms or 0) if record.firing else 0
    record.total_starts = last.total_starts + record.started
    record.total_firing_ms = last.total_firing_ms + flame_ms
    record.total_fuel_j = last.total_fuel_j + (record.fuel_j or 0)
    record.total_flue_loss_j = last.total_flue_loss_j + (record.flue_loss_j or 0)
    ventilation_loss_j = record.ventilation_loss_j or 0
    record.total_ventilation_loss_j = last.total_ventilation_loss_j + ventilation_loss_j
