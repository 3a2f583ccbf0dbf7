"""Tells whether the gas is now washed out faster or more slowly than it was.

A damper that sticks shows in the tail of O2's answer to a stop. The area under the whole curve may
hardly move, since the leaks that used to dilute its start become a smaller share of the air.
"""

from collections.abc import Sequence
from math import exp, log
from statistics import fmean

from fluecore.record import STEP_ENDS_S
from fluewatch.analysis.learning.idle_flow_steps import Curve, Step

_LEAST_TAIL = 0.025  # of O2's step; noise matters below this
_LEAST_SHARE_ALIKE = 0.85
# The least change in the tail's logarithm. On simulated households, healthy days move it by under
# 0.1, by more where no burner input times the stops, and by 0.6 in winds that no sensor measures.
# A flue under pressure gets that widest margin too, since its draught is as poorly known.
_LEAST_CHANGE, _BLURRED_CHANGE, _UNKNOWN_WIND_CHANGE = 0.2, 0.3, 1.0


def has_stepped(recent: Sequence[Step], usual: Curve, probe_shift_s: float) -> int:
    """As `change`, if both halves of `recent` agree."""
    span, tail = _usual_tail(usual)
    below = sum(_tail(stop, span) < tail for stop in recent) / len(recent)
    if max(below, 1 - below) < _LEAST_SHARE_ALIKE:
        return 0
    half = len(recent) // 2
    early, late = (
        change(Curve.of(stops), usual, probe_shift_s) for stops in (recent[:half], recent[half:])
    )
    return early if early == late else 0


def first_changed(recent: Sequence[Step], usual: Curve) -> int:
    """The place in the first half of `recent` from which its tails are like the second half's."""
    span, usual_tail = _usual_tail(usual)
    tails, half = [_tail(stop, span) for stop in recent], len(recent) // 2
    new_tail = fmean(tails[half:])
    gains = [abs(tail - usual_tail) - abs(tail - new_tail) for tail in tails]
    return max(range(half + 1), key=lambda place: sum(gains[place:]))


def change(now: Curve, usual: Curve, probe_shift_s: float = 0.0) -> int:
    """1 for more air than usual, -1 for less, and 0 if draught, fan or probe could explain it.

    `probe_shift_s` is how much slower the starts have become.
    """
    span, tail = _usual_tail(usual)
    stop, usual_stop = now.mean(len(STEP_ENDS_S)), usual.mean(len(STEP_ENDS_S))
    # A tail that has fallen through so many time constants moves that many times as far as they.
    depth = max(-log(tail), 1.0)
    excuses = (
        depth * (stop.log_stay - usual_stop.log_stay),
        depth**2 * probe_shift_s / STEP_ENDS_S[span - 1],
        log(usual.load / now.load),
    )
    least, most = (sum(pick(each, 0.0) for each in excuses) for pick in (min, max))
    moved, margin = log(_tail(stop, span) / tail), _least_change(now, usual)
    return (moved < least - margin) - (moved > most + margin)


def tail_ratio(now: Curve, usual: Curve) -> float:
    """About how many times as much air passes, by how much further the tail has fallen.

    A slow probe, and gas that the fan blows out, both make this too low.
    """
    span, tail = _usual_tail(usual)
    stop, usual_stop = now.mean(len(STEP_ENDS_S)), usual.mean(len(STEP_ENDS_S))
    depth, usual_depth = (max(-log(each), 1.0) for each in (_tail(stop, span), tail))
    return depth / usual_depth * exp(stop.log_stay - usual_stop.log_stay)


def _least_change(*curves: Curve) -> float:
    if any(curve.rough > 0.2 for curve in curves):
        return _UNKNOWN_WIND_CHANGE
    return _BLURRED_CHANGE if any(curve.blurred > 0.2 for curve in curves) else _LEAST_CHANGE


def _usual_tail(usual: Curve) -> tuple[int, float]:
    """The last span in which much gas is left, and how much."""
    stop = usual.mean(len(STEP_ENDS_S))
    spans = range(2, len(STEP_ENDS_S) - 1)
    span = max((each for each in spans if _tail(stop, each) > _LEAST_TAIL), default=1)
    return span, max(_tail(stop, span), _LEAST_TAIL)


def _tail(stop: Step, span: int) -> float:
    """Above the last span, since a probe's drift in air is no part of it."""
    level = stop.left[len(STEP_ENDS_S) - 1]
    return max((stop.left[span] - level) / (1 - level), 0.001)
