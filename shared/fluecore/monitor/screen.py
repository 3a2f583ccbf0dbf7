"""Keeps impossible values, spikes, dead readings and gaps away from the integrals."""

from fluecore.channels import CHANNELS, DRAUGHT, FLUE, O2, RETURN, ROOM, WATER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_LIMITS = {
    "draught_pa": (-500.0, 500.0),
    "flue_c": (-40.0, 800.0),
    "o2_pct": (0.0, 25.0),
    "room_c": (-30.0, 70.0),
    "outdoor_c": (-50.0, 50.0),
    "load_pct": (0.0, 120.0),
}
RANGES = tuple(_LIMITS.get(name, (-30.0, 150.0)) for name in CHANNELS)
# Channel, how far one sample may stand off both its neighbours, and how much further for each
# second between them: sampled slowly, a whole firing or gust may be a single sample.
SPIKES = (
    (DRAUGHT, 100.0, 0.0),
    (FLUE, 40.0, 2.0),
    (O2, 5.0, 0.2),
    (WATER, 10.0, 0.05),
    (ROOM, 5.0, 0.01),
)
# Loggers write 0 for a sensor that has gone. Outdoor air and the draught may truly stand at 0.
NEVER_ZERO = 1 << FLUE | 1 << O2 | 1 << WATER | 1 << ROOM | 1 << RETURN
_NEAR_ZERO = 1.5  # a live reading comes to 0 by way of this

_SHORTEST_GAP_MS = 30_000
_LONGEST_FIRST_INTERVAL_MS = 900_000
_LONGEST_INTERVAL_MS = 3_600_000


class Screen:
    """Holds each sample until the next, since a spike shows only against both neighbours."""

    def __init__(self) -> None:
        self.latest: list[float | None] = []
        self.glitched = False  # about the sample that `push` last returned
        self.dead = 0  # likewise: a bit for each channel whose reading was left out as dead
        self._latest_glitched = False
        self._latest_zeros = 0
        self.earlier_sample: list[float | None] = []

    def push(self, elapsed_ms: int, readings: "Sequence[float | None]") -> list[float | None]:
        """Take a new sample, and return the one before it, screened. Empty the first time."""
        held, zeros = self.latest, self._latest_zeros
        self.glitched = self._latest_glitched
        self._latest_glitched = False
        self._latest_zeros = 0
        latest = self.latest = list(readings)
        for channel in range(len(latest)):  # on a board, `enumerate` makes a tuple each time
            if (value := latest[channel]) is not None:
                low, high = RANGES[channel]
                if not low <= value <= high:
                    latest[channel] = None
                    self._latest_glitched = True
                elif value <= 0 and (value == 0 or -17.81 < value < -17.75):  # or 0 F
                    self._latest_zeros |= 1 << channel & NEVER_ZERO
        if self.earlier_sample:
            for channel, limit, limit_per_s in SPIKES:
                value, after = held[channel], latest[channel]
                if value is not None and after is not None and not -limit < value - after < limit:
                    self._mend(held, channel, value, after, limit + limit_per_s * elapsed_ms / 1000)
        self.dead = zeros and self._drop_dead(held, zeros)
        self.earlier_sample = held
        return held

    def _drop_dead(self, held: list[float | None], zeros: int) -> int:
        dead = 0
        for channel, value in enumerate(held):
            if zeros >> channel & 1 and value is not None and value <= 0:
                before = self.earlier_sample[channel] if self.earlier_sample else None
                # Sampled slowly, a flame that is starved of air takes O2 from air to 0 in one step.
                is_starved = channel == O2 and not dead and before is not None and before > 15
                if before is None or (abs(before - value) > _NEAR_ZERO and not is_starved):
                    held[channel] = None
                    dead |= 1 << channel
        return dead

    def _mend(
        self, held: list[float | None], channel: int, value: float, after: float, limit: float
    ) -> None:
        before = self.earlier_sample[channel]
        if before is None:
            return
        if value > max(before, after) + limit or value < min(before, after) - limit:
            held[channel] = before
            self.glitched = True


class Pace:
    """Learns the sample interval, to tell a slow logger from a hole in the data."""

    def __init__(self) -> None:
        self.usual_ms = 0

    def is_gap(self, elapsed_ms: int) -> bool:
        usual_ms = self.usual_ms
        if not usual_ms:
            self.usual_ms = min(elapsed_ms, _LONGEST_FIRST_INTERVAL_MS)
            return elapsed_ms > _LONGEST_FIRST_INTERVAL_MS
        limit_ms = min(max(4 * usual_ms, _SHORTEST_GAP_MS), _LONGEST_INTERVAL_MS)
        self.usual_ms += (min(elapsed_ms, limit_ms) - usual_ms) // 4
        return elapsed_ms > limit_ms
