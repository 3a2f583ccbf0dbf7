"""What an O2 probe shows as air drives the old gas out of a boiler. Arrays may have any shape."""

import numpy as np
from numpy.typing import NDArray

from fluewatch.analysis.learning.idle_flow_steps import SPANS_S

Array = NDArray[np.float64]

# The gas is followed as a staircase with treads at these times, which keeps its area to 1 %.
TIMES_S = np.concatenate(([0.0], np.geomspace(0.7, 900, 22)))
_DROPS_S = np.concatenate(([TIMES_S[1] / 2], np.sqrt(TIMES_S[1:-1] * TIMES_S[2:])))
_EDGES_S = np.array(sorted({edge_s for span_s in SPANS_S for edge_s in span_s}), dtype=float)
_FROM, _TO = np.searchsorted(_EDGES_S, np.array(SPANS_S).T)


def old_gas(volumes: Array, passes: Array, pocket: Array, pocket_pace: Array) -> Array:
    """The share of old gas in what leaves, once so many `volumes` have gone through.

    The main stream is one to three stirred tanks in a row. Beside it lies a `pocket`, a share of
    the volume that is flushed at `pocket_pace` times the mean pace.
    """
    pocket_flow = pocket * pocket_pace
    changes = volumes * (passes * (1 - pocket_flow) / (1 - pocket))
    main = np.exp(-changes) * (1 + changes * ((passes > 1) + changes * ((passes > 2) / 2)))
    shares: Array = main + pocket_flow * (np.exp(-volumes * pocket_pace) - main)
    return shares


def span_means(gas: Array, delay_s: Array, lag_s: Array) -> Array:
    """What a first-order probe reads in each span, of gas that was 1 and is `gas` at TIMES_S."""
    since_s = np.maximum(_EDGES_S[:, None] - (delay_s + _DROPS_S)[..., None, :], 0.0)
    lag_s = lag_s[..., None]
    lost_s = since_s + lag_s * np.expm1(-since_s / lag_s)  # the area that a drop of 1 has taken
    areas_s = _EDGES_S + (lost_s @ np.diff(gas)[..., None])[..., 0]
    means: Array = (areas_s[..., _TO] - areas_s[..., _FROM]) / (_EDGES_S[_TO] - _EDGES_S[_FROM])
    return means
