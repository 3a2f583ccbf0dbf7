"""Finds the rows of a log in which a burner only rests, and sums any stretch of them at once."""

import numpy as np
from numpy.typing import NDArray

from fluecore.channels import DRAUGHT, FLUE, ROOM
from fluecore.models.draught import AIR_WH_M3K
from fluecore.monitor.alarms import REVERSED_PA
from fluecore.monitor.screen import NEVER_ZERO, RANGES, SPIKES
from fluewatch.logs.samples import Samples
from fluewatch.logs.times.stamps import Floats

_SETTLED_MS = 30_000  # after a stop: longer than the debounce and the watch for a post-purge
_LOWS, _HIGHS = np.array(RANGES).T
_MAY_BE_ZERO = np.array([not NEVER_ZERO >> channel & 1 for channel in range(len(RANGES))])
_ROUNDING = 0.999  # a jump that is this near its limit is left to the screen itself

Marks = NDArray[np.bool_]


class QuietRows:
    """`counts` says, for each row, how many quiet ones begin there. All have the same interval."""

    def __init__(self, batch: Samples, values: Floats, flow_exponent: float) -> None:
        self.time_ms, self.readings = batch.time_ms, batch.readings
        time_ms, places = np.array(batch.time_ms), np.arange(len(values))
        is_sound = _are_sound(time_ms, values)
        self.is_sound: list[bool] = is_sound.tolist()
        is_quiet = is_sound & _are_resting(time_ms, np.array(batch.burner, float), values)
        ends = np.minimum.accumulate(np.where(is_quiet, len(values), places)[::-1])[::-1]
        self.counts: list[int] = (ends - places).tolist()
        self.flue_c: list[float] = values[:, FLUE].tolist()
        known = np.where(abs(values) < _HIGHS.max(), values, 0.0)  # a glitch would swamp the sums
        draught_pa, rise_k = known[:, DRAUGHT], np.maximum(known[:, FLUE] - known[:, ROOM], 0)
        w_per_m3h = AIR_WH_M3K * (np.maximum(draught_pa, 0) / 40) ** flow_exponent * rise_k
        self._running = np.zeros((len(values) + 1, values.shape[1] + 2))
        np.cumsum(np.column_stack((known, draught_pa**2, w_per_m3h)), 0, out=self._running[1:])

    def sums(self, start: int, stop: int) -> list[float]:
        """Of each channel, then of the draught squared, and of the loss for each m³/h at 40 Pa."""
        sums: list[float] = (self._running[stop] - self._running[start]).tolist()
        return sums


def _are_sound(time_ms: NDArray[np.int64], values: Floats) -> Marks:
    """The screen would pass a sound row, and the one before it, untouched.

    A comparison with NaN is false, so a missing reading spoils nothing.
    """
    width, elapsed_s = values.shape[1], np.diff(time_ms) / 1000
    is_odd = (values < _LOWS[:width]) | (values > _HIGHS[:width])
    is_odd |= (values <= 0) & ~_MAY_BE_ZERO[:width]
    is_possible = ~is_odd.any(axis=1)
    is_sound = is_possible[1:] & is_possible[:-1]
    for channel, limit, limit_per_s in SPIKES:
        most = _ROUNDING * (limit + limit_per_s * elapsed_s)
        is_sound &= ~(abs(np.diff(values[:, channel])) >= most)
    return np.concatenate(([False], is_sound))


def _are_resting(time_ms: NDArray[np.int64], burner: Floats, values: Floats) -> Marks:
    """In such a row and the one before it, the same sensors read, and none raises an alarm."""
    is_off = burner == 0
    is_plain = is_off & ~(values[:, DRAUGHT] < REVERSED_PA)
    is_alike = ~np.diff(np.isnan(values[1:]), axis=0).any(axis=1)
    stopped_ms = np.maximum.accumulate(np.where(is_off[:-1], time_ms[0], time_ms[1:]))
    has_settled = time_ms[1:-1] - stopped_ms[:-1] >= _SETTLED_MS
    is_even = np.diff(time_ms, 2) == 0
    is_resting = is_plain[2:] & is_plain[1:-1] & is_alike & has_settled & is_even
    return np.concatenate(([False, False], is_resting))
