"""Marks the rows of a log that the monitor's screen would pass untouched, a batch at a time."""

import numpy as np

from fluecore.monitor.screen import NEVER_ZERO, RANGES, SPIKES
from fluewatch.logs.times.stamps import Floats

Readings = list[float | None]

_LOWS, _HIGHS = np.array(RANGES).T
_MAY_BE_ZERO = np.array([not NEVER_ZERO >> channel & 1 for channel in range(len(RANGES))])


class Plain(Readings):
    """Readings that are possible, not dead, and too near those before to make a spike of them."""

    __slots__ = ()


def marked_readings(values: Floats) -> list[Readings]:
    """Each row as the monitor takes it, with None for what is missing."""
    values = np.where(np.isfinite(values), values, np.nan)
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    rows = zip(cells.tolist(), _are_plain(values), strict=True)
    return [Plain(row) if is_plain else row for row, is_plain in rows]


def _are_plain(values: Floats) -> list[bool]:
    """A comparison with NaN is false, so a missing reading spoils nothing."""
    width = values.shape[1]
    is_odd = (values < _LOWS[:width]) | (values > _HIGHS[:width])
    is_odd |= (values <= 0) & ~_MAY_BE_ZERO[:width]
    for channel, limit, _ in SPIKES:
        is_odd[1:, channel] |= abs(np.diff(values[:, channel])) >= limit
    is_odd[0] = True  # the row before it is in another batch
    are_plain: list[bool] = (~is_odd.any(axis=1)).tolist()
    return are_plain
