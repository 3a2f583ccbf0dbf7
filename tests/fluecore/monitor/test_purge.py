from math import exp

from tests.support.bench_boiler import FLUE_LOSS_PCT, FUEL_W, Run
from tests.support.portable import assert_near


def cycles(run, count, pre_s, post_s=0, **changes):
    """Five minutes of flame, with the input on the motor."""
    cooling = {"flue_c": lambda s: 80 + 140 * exp(-(s + 2) / 4)}
    for _ in range(count):
        run.idle(600, **changes).idle(pre_s, True, **changes).fire(300, **changes)
        run.idle(post_s, True, **dict(cooling, **changes))
    return run.idle(600, **changes)


def test_a_purge_burns_no_fuel_whether_it_is_given_or_learnt():
    for interval_s in (2, 10):
        for pre_s, post_s in ((20, 0), (0, 60), (30, 60)):
            for site in ({}, {"pre_purge_s": pre_s, "post_purge_s": post_s}):
                run = cycles(Run(interval_s, **site), 3, pre_s, post_s)
                last = run.end()
                assert (last.total_starts, last.alarms) == (3, 0)
                assert_near(last.total_fuel_j, FUEL_W * 900, share=0.01)
                assert_near(last.total_firing_ms, 900_000, share=0.01)
                # The first firing holds the purge that it teaches, so its flue loss is diluted.
                firings = [record for record in run.records if record.firing]
                assert_near(firings[-1].flue_loss_pct, FLUE_LOSS_PCT, share=0.005)


def test_the_flue_alone_shows_a_post_purge_once_it_has_come_twice():
    run = cycles(Run(5), 4, 0, 60, o2_pct=None)
    firings = [record for record in run.records if record.firing]
    assert [record.purge_ms for record in firings][2:] == [60_000] * 2
    # Or the flue would seem to leap, as if with soot, on the day that the purge is learnt.
    assert [record.flue_end_c for record in firings] == [220] * 4


def test_a_low_stage_before_each_stop_is_no_post_purge():
    for changes in ({}, {"o2_pct": None}):
        run = Run(5, burner_kind="on_off")
        for _ in range(5):
            run.idle(600, **changes).fire(200, **changes).fire(60, flue_c=140.0, **changes)
        assert run.idle(60).end().total_firing_ms == 5 * 260_000


def test_a_load_of_nothing_is_a_purge():
    last = Run(5).idle(600).idle(25, True, load_pct=0.0).fire(300, load_pct=100.0).end()
    assert last.total_firing_ms == 300_000


def test_a_call_that_ends_in_the_purge_is_no_start_and_no_failure():
    for interval_s in (1, 5, 10):
        for site, before in (({}, 1), ({"pre_purge_s": 30}, 0)):
            run = cycles(Run(interval_s, **site), before, 30)
            for _ in range(3):
                run.idle(20, True).idle(300)
            assert (run.end().total_starts, run.changes("ignition_failure")) == (before, [])


def test_a_trial_that_outlasts_the_purge_is_still_a_failure():
    run = cycles(Run(1), 2, 20).idle(30, True).idle(300)
    assert len(run.changes("ignition_failure")) == 1


def test_a_dropped_call_does_not_condemn_the_next_before_its_time():
    run = Run(60).idle(600).idle(60, True).idle(60).idle(60, True).fire(600)
    assert run.changes("ignition_failure") == []


def test_a_stoker_may_refire_a_warm_flue_but_not_leave_a_cold_one():
    blind = {"o2_pct": None, "water_c": 47.0}
    run = Run(60, fuel="pellets").fire(600, flue_c=65.0, **blind).idle(120, flue_c=58.0, **blind)
    run.fire(600, flue_c=58.5, **blind).idle(3600, flue_c=lambda s: 58 - s / 180, **blind)
    assert run.changes("ignition_failure") == []
    run.fire(1500, flue_c=38.0, **blind)
    assert len(run.changes("ignition_failure")) == 1


def test_a_cool_flue_alone_cannot_show_a_failed_start():
    run = Run(10).idle(600, flue_c=30.0, o2_pct=None).fire(600, flue_c=55.0, o2_pct=None)
    run.idle(300, flue_c=50.0, o2_pct=None)
    run.fire(600, flue_c=lambda s: 42 + 8 * exp(-s / 30), o2_pct=None)
    assert run.changes("ignition_failure") == []


def test_the_load_signal_shows_a_post_purge_that_a_cool_flue_does_not():
    cool = {"flue_c": 45.0}
    run = Run(30).idle(600, **cool).fire(300, load_pct=50.0, **cool)
    run.fire(120, load_pct=0.0, o2_pct=lambda s: 21 - 15 * exp(-s / 40), **cool).idle(600, **cool)
    assert_near(run.end().total_fuel_j, FUEL_W * 150, share=1e-5)
    assert [record.o2_pct for record in run.records if record.firing] == [4.0]


def test_a_load_signal_that_calls_the_least_flame_zero_does_not_put_it_out():
    for o2_pct, lost_s in ((4.0, 60), (None, 0)):
        run = Run(30).idle(600).fire(300, load_pct=50.0, o2_pct=o2_pct)
        run.fire(300, load_pct=0.0, o2_pct=o2_pct).idle(600)
        assert 600 - lost_s <= run.end().total_firing_ms / 1000 <= 600


def test_a_firing_ends_at_its_last_sample_with_fuel():
    run = Run(60).idle(600).fire(300, load_pct=36.0, flue_c=110.0, o2_pct=None)
    run.fire(60, load_pct=0.0, flue_c=76.0, o2_pct=None).idle(600)
    assert [record.flue_end_c for record in run.records if record.firing] == [110.0]
