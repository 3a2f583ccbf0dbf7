"""The idle flow from the areas under O2's answers, whatever their shapes.

Gas stays in the boiler for volume / flow on average, however it mixes. The area under a stop's
curve is that stay plus the probe's delay and lag, and a start's is the stay under a flame plus the
same. So the probe cancels, whatever its kind. How the area moves with the draught gives the stay a
second time, without the starts.

A fan that coasts fools both, by blowing part of the gas out. That shows in the curve's shape, so
the areas count only where no shape fits, as with a probe of another kind. The rest is judgement.
"""

from math import exp, hypot, log, sqrt

import numpy as np

from fluewatch.analysis.learning.idle_flow_fit import (
    SAMPLING_LOG_STAY,
    fit_shapes,
    is_possible,
    quantiles,
    true_spread,
)
from fluewatch.analysis.learning.idle_flow_steps import SPANS_S, Curve, Given, Learnt, Line

_WIDTHS_S = [end_s - start_s for start_s, end_s in SPANS_S[:-1]]
_Z_90 = 1.645
_GAS_DOUBT = 0.09  # of its temperature, and of the draught while it is washed out
_FIRING_STAY = 0.9  # of that at the flue's temperature, since the firebox is hotter
_COASTING = 0.55  # how much lower the interval reaches, for a fan that the shapes could not show
_GOOD_MISFIT, _BAD_MISFIT = 1.5, 5.0


def fit_flow(starts: Curve, stops: Curve, given: Given) -> Learnt:
    shapes, misfit = fit_shapes(starts, stops, given)
    if misfit <= _GOOD_MISFIT:
        return shapes
    doubt = min((misfit - _GOOD_MISFIT) / (_BAD_MISFIT - _GOOD_MISFIT), 1.0)
    low_m3h, flow_m3h, high_m3h = _by_area(starts, stops, given)
    return Learnt(
        shapes.flow_m3h * (flow_m3h / shapes.flow_m3h) ** doubt,
        min(shapes.low_m3h, shapes.low_m3h * (_COASTING * low_m3h / shapes.low_m3h) ** doubt),
        max(shapes.high_m3h, shapes.high_m3h * (high_m3h / shapes.high_m3h) ** doubt),
        (1 - doubt) * shapes.purge_chance,
    )


def _by_area(starts: Curve, stops: Curve, given: Given) -> tuple[float, float, float]:
    """The flow, between the ends of its 90 % interval."""
    start, stop = ([line for line in curve.lines() if line] for curve in (starts, stops))
    litre_s = 3.6 * given.volume_l  # over a flow in m³/h, it is seconds
    probe_s, wander = _start_area_s(start)
    firing_s = _FIRING_STAY * litre_s * exp(start[0].log_stay) / given.fuel_kg_h
    blurred = max(starts.blurred, stops.blurred)
    # A probe may be slower one way, and a flame whose O2 wanders blurs the start's area.
    errors_s = hypot(0.8, 1.5 * blurred, 150 * wander), 0.08 * probe_s
    stay_s, error_s = _stop_area_s(stop) - probe_s + firing_s, hypot(*errors_s)
    slope_s, slope_error_s = _slope_s(stop)
    if slope_s > 3 * slope_error_s and stops.rough < 0.2:
        slope_error_s = hypot(slope_error_s, 0.15 * slope_s)
        share = error_s**2 / (error_s**2 + slope_error_s**2)
        stay_s, error_s = stay_s + share * (slope_s - stay_s), slope_error_s * sqrt(share)

    grid = np.linspace(-4, 4, 801) + log(given.flow_m3h)
    misses = (litre_s * exp(stop[0].log_stay) / np.exp(grid) - stay_s) / error_s
    density = (1 + misses**2 / 6) ** -3.5  # Student's, as the errors themselves are uncertain
    density *= np.exp(-(((grid - log(given.flow_m3h)) / given.flow_doubt) ** 2) / 2)
    density *= is_possible(np.exp(grid), given)
    low, middle, high = quantiles(grid, density, (0.05, 0.5, 0.95))
    rest = _Z_90 * hypot(given.volume_doubt, _GAS_DOUBT)
    down, up = hypot(log(middle / low), rest), hypot(log(high / middle), rest)
    return middle * exp(-down), middle, middle * exp(up)


def _start_area_s(lines: list[Line]) -> tuple[float, float]:
    """The area down to the curve's lowest level, and how far O2 wandered from that later."""
    left = [line.left for line in lines[: len(_WIDTHS_S)]]
    has_arrived = len(left) > 3
    level = min(left[2:]) if has_arrived else min(left[-1], 0.0)
    spans = left.index(level) if has_arrived else len(left)
    return _area_s(left[:spans], level), max(left[-1], 0.0) - level if level < 0 else 0.0


def _stop_area_s(lines: list[Line]) -> float:
    """The last level seen is what the probe reads in air, unless the rests are short."""
    left = [line.left for line in lines]
    if len(left) == len(SPANS_S):
        spans = 4 if left[4] - left[5] < 0.004 else 5  # a long span that is all air adds only noise
        return _area_s(left[:spans], left[spans])
    return _area_s(left, min(left[-1], 0.02) if len(left) == len(_WIDTHS_S) else 0.0)


def _area_s(left: list[float], level: float) -> float:
    spans = zip(left, _WIDTHS_S, strict=False)
    return sum((share - level) * width_s for share, width_s in spans) / (1 - level)


def _slope_s(lines: list[Line]) -> tuple[float, float]:
    """The area's slope against the log of the stay, which is the stay itself, and its error."""
    slope_s = error_s = 0.0
    for line, width_s in zip(lines[:4], _WIDTHS_S, strict=False):
        false_rise = line.error * sqrt(line.steps) * SAMPLING_LOG_STAY / line.spread
        slope_s += line.rise * width_s
        error_s += (line.error + false_rise + 0.0005) * width_s
    spread = float(true_spread(np.array(lines[0].spread)))
    return slope_s / spread, error_s / spread
