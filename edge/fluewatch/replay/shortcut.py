"""The monitor, with a short cut through a burner's quiet rests, which are most of any log.

A board has no room for this, so it reaches into the monitor's parts from here. A test holds it to
the records that `Monitor` gives.
"""

from collections.abc import Sequence
from typing import Any

from fluecore.channels import DRAUGHT, FLUE, O2, ROOM
from fluecore.monitor import Monitor
from fluecore.monitor.monitor import RECORD_MS
from fluecore.monitor.screen import Screen
from fluecore.record import Record
from fluecore.site import Site
from fluewatch.replay.quiet_rows import QuietRows


class _TrustingScreen(Screen):
    def __init__(self) -> None:
        super().__init__()
        self.is_sound = False  # the next row is known to pass, as did the one before it

    def push(self, elapsed_ms: int, readings: Sequence[float | None]) -> list[float | None]:
        if not self.is_sound:
            return super().push(elapsed_ms, readings)
        self.earlier_sample, self.latest = self.latest, list(readings)
        self.glitched = self.is_sound = False
        self.dead = 0
        return self.earlier_sample


class ShortcutMonitor(Monitor):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._screen = self.screen = _TrustingScreen()

    def rest(self, quiet: QuietRows, at: int) -> tuple[int, list[Record]]:
        """Feed the quiet rows from `at` to the record's end. Returns how many, and what closed."""
        elapsed_ms = quiet.time_ms[at] - quiet.time_ms[at - 1]
        if elapsed_ms != self._pace.usual_ms or not self._is_settled():
            return 0, []
        room_ms = RECORD_MS - self._stretch.duration_ms
        count = quiet.counts[at]
        if count * elapsed_ms > room_ms and not (count := room_ms // elapsed_ms):
            return 0, []
        start, stop = at - 1, at + count - 1  # a sample is integrated when the next one arrives
        samples: Sequence[Any] = quiet.readings[start:stop]
        *sums, squares_pa2, w_per_m3h = quiet.sums(start, stop)
        self._add_means(elapsed_ms, samples, sums)
        self._add_spreads(elapsed_ms, samples, sums[DRAUGHT], squares_pa2, quiet.flue_c[start:stop])
        self._add_losses(elapsed_ms, samples, w_per_m3h)
        self._add_step(elapsed_ms, samples)
        self._purge.follow(self._site, elapsed_ms, False, samples[-1])
        self._before = self._screen.earlier_sample = samples[-1]
        self._screen.latest = list(quiet.readings[stop])
        return count, self.close() if count * elapsed_ms == room_ms else []

    def _is_settled(self) -> bool:
        """Whether nothing is left to follow of the last firing, and every sensor is believed."""
        backdraught = self._alarms._backdraught
        is_watching = self._alarms.ignition.watching or backdraught.active or backdraught.samples
        is_idle = self._firing is False and self._burner.is_on is False
        return is_idle and not is_watching and not self._site.faulty_channels

    def _add_means(self, elapsed_ms: int, samples: Sequence[Any], sums: list[float]) -> None:
        stretch, span_ms = self._stretch, len(samples) * elapsed_ms
        if not stretch.duration_ms:
            stretch._first = samples[0]
        stretch.last = stretch.end = samples[-1]
        stretch.duration_ms += span_ms
        for channel, value in enumerate(samples[0]):
            if value is None:
                stretch._missing_ms[channel] += span_ms
            else:
                stretch._sums[channel] += sums[channel] * elapsed_ms

    def _add_spreads(
        self,
        elapsed_ms: int,
        samples: Sequence[Any],
        sum_pa: float,
        squares_pa2: float,
        flue_c: list[float],
    ) -> None:
        stretch = self._stretch
        if samples[0][DRAUGHT] is not None:
            if (origin_pa := stretch._origin_pa) is None:
                origin_pa = stretch._origin_pa = samples[0][DRAUGHT]
            about_origin_pa2 = squares_pa2 - origin_pa * (2 * sum_pa - len(samples) * origin_pa)
            stretch._draught_squares += about_origin_pa2 * elapsed_ms
        if samples[0][FLUE] is not None:
            stretch._flue_low_c = min(stretch._flue_low_c, *flue_c)
            stretch._flue_high_c = max(stretch._flue_high_c, *flue_c)

    def _add_step(self, elapsed_ms: int, samples: Sequence[Any]) -> None:
        for sample in samples:
            if not (self._step and self._step.is_open):
                return
            self._step.add(elapsed_ms, sample[O2], sample[DRAUGHT])

    def _add_losses(self, elapsed_ms: int, samples: Sequence[Any], w_per_m3h: float) -> None:
        losses, first = self._losses, samples[0]
        law = losses._law = losses._law or self._site
        is_usual = law.draught_control != "hood" and not law.room_sealed
        if is_usual and None not in (first[DRAUGHT], first[FLUE], first[ROOM]):
            losses._ventilation_w_ms += law.flow_40pa_m3h * w_per_m3h * elapsed_ms
            losses._idle_ms += len(samples) * elapsed_ms
        else:
            for sample in samples:
                losses.add_idle(elapsed_ms, sample)
