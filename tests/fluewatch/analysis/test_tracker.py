"""The filter that follows soot."""

from fluewatch.analysis.learning.tracker import MISFIT, Tracker


def test_odd_hours_before_a_step_do_not_become_the_rise():
    tracker = Tracker()
    tracker.prepare(MISFIT)
    for _ in range(48):
        tracker.update(200.0, {}, 1 / 24)
    # Six hours that the filter took for outliers, and then the usual temperature again.
    tracker.levels_k[-10:] = [25.0] * 6 + [0.0] * 4
    tracker.take_step()
    assert abs(tracker.rise_k) < 5
