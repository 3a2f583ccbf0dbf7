"""The size of the flame: from its signal, or else from what the flue shows of it."""

from fluecore import record as flag
from fluecore.channels import FLUE, LOAD
from fluecore.record import Record
from fluecore.site import Site

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fluecore.monitor.stages import Stages
    from fluecore.monitor.variation import Variation

LEAST_PCT = 2.0  # a 0-10 V input reads a little when off
_BLOCK_MS = 30_000  # how often the flue is looked at
_END_MEMORY_MS = 40_000
_STEADY_PCT = 10.0


class Load:
    def __init__(self, varies: bool) -> None:
        self.pct: float | None = None  # at the latest sample
        self.variation: Variation | None = None
        self._stages: Stages | None = None
        self._varies = varies
        self._has_signal = self._has_cycled = False
        self.start_firing(False)
        self._start_record()

    def start_firing(self, is_start: bool) -> None:
        self._has_cycled = self._has_cycled or is_start
        self._blocks = self._block_ms = 0
        self._end_pct: float | None = None

    def _start_record(self) -> None:
        self._known_ms = 0
        self._pct_ms = self._high_pct = 0.0
        self._low_pct = 1000.0

    def add(self, site: Site, elapsed_ms: int, sample: list[float | None]) -> None:
        """Take a sample under a flame."""
        self.pct = pct = sample[LOAD] if len(sample) > LOAD else None
        if pct is not None and pct >= LEAST_PCT:
            self._known_ms += elapsed_ms
            self._pct_ms += pct * elapsed_ms
            self._low_pct, self._high_pct = min(self._low_pct, pct), max(self._high_pct, pct)
            end_pct = self._end_pct or pct
            self._end_pct = end_pct + (pct - end_pct) * min(elapsed_ms / _END_MEMORY_MS, 1)
            return
        self._block_ms += elapsed_ms
        if self._block_ms >= _BLOCK_MS and sample[FLUE] is not None:
            self._look(site, sample)

    def describe(self, site: Site, record: Record) -> None:
        if self._known_ms:
            record.load_pct = self._pct_ms / self._known_ms
            record.load_end_pct = round(self._end_pct or record.load_pct)
            if self._high_pct - self._low_pct > _STEADY_PCT:
                record.flags |= flag.LOAD_UNSTEADY
            self._varies = self._varies or self._low_pct < 100 - _STEADY_PCT
            self._has_signal, self.variation = True, None
        elif self._stages and record.firing and site.burner_kind == "two_stage":
            self._stages.describe(site.low_stage_pct or 100.0, record)
        elif self.variation:
            self._varies = self.variation.judge(record.duration_ms)
        varies = self._varies if site.burner_kind is None else site.burner_kind != "on_off"
        # Idle records carry the mark too, over a restart, unless the load is usually told.
        is_told = self._has_signal or site.low_stage_pct
        if varies and record.load_pct is None and (record.firing or not is_told):
            record.flags |= flag.FLAME_VARIES
        self._start_record()

    def _look(self, site: Site, sample: list[float | None]) -> None:
        """Each way of looking is loaded only where it is used."""
        blocks = self._block_ms // _BLOCK_MS if self._block_ms < 4 * _BLOCK_MS else 4
        if site.burner_kind is None and not self._has_signal:
            if not self.variation:
                from fluecore.monitor.variation import Variation

                self.variation = Variation(self._varies)
            self.variation.look(self._blocks, blocks, self._has_cycled, sample)
        elif site.burner_kind == "two_stage" and site.low_stage_pct:
            if not self._stages:
                from fluecore.monitor.stages import Stages

                self._stages = Stages()
            self._stages.look(site.low_stage_pct, self._blocks, self._block_ms, sample)
        self._blocks = (self._blocks + blocks) if self._blocks < 1000 else 20
        self._block_ms = 0
