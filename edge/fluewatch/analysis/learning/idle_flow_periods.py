"""The times between changes of the idle flow, and how each one's flow follows from the others'."""

from dataclasses import dataclass, field
from itertools import pairwise
from math import exp

from fluecore.record import STEP_ENDS_S
from fluewatch.analysis.learning.idle_flow_change import change, tail_ratio
from fluewatch.analysis.learning.idle_flow_steps import Curve, Given, Learnt
from fluewatch.units import DAY_S

# Both limits are judgement.
_LEAST_CHANGE = 1.5  # as a ratio of flows
_LONGEST_LULL_S = 7 * DAY_S


@dataclass
class Period:
    """A time in which the flow law stayed the same."""

    stops: Curve = field(default_factory=Curve)
    since_s: int | None = None
    has_opened: bool = False  # it began with more air than before
    is_confirmed: bool = False  # over a whole day, since night and day may fire differently
    given: Given | None = None
    learnt: Learnt | None = None
    fitted_steps: int = 0


def learnt_in(periods: list[Period]) -> list[Learnt | None]:
    """For each period, its flow in the light of those before it."""
    learnt = [periods[0].learnt]
    for before, period in pairwise(periods):
        known = _as_once_before(period, periods, learnt)
        learnt.append(known or _after_change(learnt[-1], before, period))
    return learnt


def was_a_lull(periods: list[Period], place: int) -> bool:
    """Whether that period was only some days of less air. A mended damper lasts longer."""
    period, after = periods[place : place + 2]
    lasted_s = (after.since_s or 0) - (period.since_s or 0)
    return place > 0 and not period.has_opened and lasted_s < _LONGEST_LULL_S


def _as_once_before(
    period: Period, periods: list[Period], learnt: list[Learnt | None]
) -> Learnt | None:
    """What was learnt in the first period with the same wash-out, as before a damper stuck.

    `learnt` is of the periods before `period`. If each change were sized from the one before, a
    change and its undoing would leave an error for good.
    """
    *earlier, last = learnt
    for then, known in zip(periods, earlier, strict=False):
        if not known or (last and (known.flow_m3h > last.flow_m3h) != period.has_opened):
            continue
        if not change(period.stops, then.stops):
            return known
    return None


def _after_change(earlier: Learnt | None, before: Period, period: Period) -> Learnt | None:
    """The period's own fit, unless that denies the change that began it.

    A fit may put a longer stay down to the probe. Between two periods the probe cancels, and the
    stays differ by volume × (1/flow − 1/earlier flow).
    """
    learnt, given = period.learnt, period.given
    if not (earlier and learnt and given):
        return learnt
    # Until the change is confirmed, each fit has its own doubt. A purge hides a change.
    learnt = learnt._replace(purge_chance=min(learnt.purge_chance, earlier.purge_chance))
    ratio = learnt.flow_m3h / earlier.flow_m3h
    if period.has_opened and ratio > _LEAST_CHANGE:
        return learnt._replace(low_m3h=max(learnt.low_m3h, _LEAST_CHANGE * earlier.flow_m3h))
    if not period.has_opened and 1 / ratio > _LEAST_CHANGE:
        return learnt
    then, now = (each.stops.mean(len(STEP_ENDS_S)) for each in (before, period))
    change_h_m3 = (now.area_s - then.area_s) / (3.6 * given.volume_l * exp(now.log_stay))
    flow_m3h = 1 / max(1 / earlier.flow_m3h + change_h_m3, 1 / given.most_m3h)
    if period.has_opened:
        by_tail_m3h = earlier.flow_m3h * tail_ratio(period.stops, before.stops)
        flow_m3h = max(flow_m3h, min(by_tail_m3h, given.most_m3h))
    low_m3h, high_m3h = min(learnt.low_m3h, flow_m3h / 2), min(1.8 * flow_m3h, given.most_m3h * 1.2)
    if period.has_opened:  # whatever the fit says, no less air passes than before
        low_m3h = max(low_m3h, min(earlier.low_m3h, flow_m3h))
    return Learnt(flow_m3h, low_m3h, high_m3h, earlier.purge_chance)
