"""The monitor, with a short cut through a burner's quiet rests, which are most of any log.

It gives the same records as `Monitor`, and a test holds it to that.
"""

from collections.abc import Sequence

from fluecore.channels import DRAUGHT
from fluecore.monitor import Monitor
from fluecore.monitor.monitor import RECORD_MS
from fluecore.record import Record
from fluecore.site import Site
from fluewatch.logs.plain import Plain


class ShortcutMonitor(Monitor):
    _rests_quietly = False

    def configure(self, site: Site) -> None:
        super().configure(site)
        self._rests_quietly = False

    def feed(
        self, elapsed_ms: int, burner: bool | None, readings: Sequence[float | None]
    ) -> list[Record]:
        is_calm = burner is False and type(readings) is Plain
        stretch, screen, alarms = self._stretch, self._screen, self._alarms
        room_ms = RECORD_MS - stretch.duration_ms
        if not (is_calm and self._rests_quietly and self._pace.usual_ms == elapsed_ms <= room_ms):
            was_off = self._is_on is False
            closed = Monitor.feed(self, elapsed_ms, burner, readings)
            self._rests_quietly = is_calm and was_off and elapsed_ms > 0 and self._is_settled()
            return closed
        self._before = stretch.end = screen.earlier_sample = sample = screen.latest
        screen.latest = list(readings)
        self._purge.follow(self._site, elapsed_ms, False, sample)
        stretch.add(elapsed_ms, sample)
        self._losses.add_idle(elapsed_ms, sample)
        alarms.watch_draught(elapsed_ms, readings[DRAUGHT], False)
        return self.close() if elapsed_ms == room_ms or alarms.bits != self._last.alarms else []

    def _is_settled(self) -> bool:
        """Whether nothing is left to follow of the last firing, and every sensor is believed."""
        is_following = self._alarms.ignition.watching or (self._step and self._step.is_open)
        is_idle = self._firing is False and self._burner.is_on is False
        return is_idle and not is_following and not self._site.faulty_channels
