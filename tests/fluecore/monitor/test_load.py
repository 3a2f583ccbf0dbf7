from math import exp

from fluecore import record as flag
from tests.support.bench_boiler import FLUE_LOSS_PCT, FUEL_W, Run
from tests.support.portable import assert_near

LOW = {"flue_c": 150.0, "water_c": 70.0}
HIGH = {"flue_c": 220.0, "water_c": 70.0}


def varies(run):
    return bool(run.end().flags & flag.FLAME_VARIES)


def test_fuel_follows_the_load_and_weights_the_flue_loss():
    last = Run(10).fire(300, load_pct=100.0).fire(300, load_pct=25.0, flue_c=120.0).end()
    assert_near(last.fuel_j, FUEL_W * (300 + 75), share=1e-5)
    assert_near(last.flue_loss_pct, FLUE_LOSS_PCT * (0.8 + 0.2 / 2), 0.001)
    assert_near(last.flue_loss_j, last.fuel_j * last.flue_loss_pct / 100, 1)
    assert (last.load_pct, last.load_end_pct, last.flags) == (62.5, 25, flag.LOAD_UNSTEADY)


def test_the_load_alone_is_a_burner_input():
    last = Run(10).idle(600, None, load_pct=0.4).fire(600, None, load_pct=40.0).end()
    assert (last.total_starts, last.flags) == (1, 0)
    assert_near(last.total_fuel_j, 0.4 * FUEL_W * 600, share=1e-5)


def test_a_firing_whose_load_signal_has_failed_has_no_fuel():
    for failed in (None, 0.0):
        run = Run(10).fire(600, load_pct=40.0).idle(600).fire(600, load_pct=failed)
        last = run.end()
        assert last.fuel_j is None and last.flags & flag.FLAME_VARIES
        assert_near(last.flue_loss_pct, FLUE_LOSS_PCT, 0.001)


def staged(cycles, **site):
    run = Run(10, **site)
    for _ in range(cycles):
        run.idle(600, water_c=70.0).fire(240, **HIGH).fire(300, **LOW)
    return run


def test_a_flame_that_varies_unseen_has_no_energies_even_after_a_restart():
    last = staged(6).end()
    assert last.flags & flag.FLAME_VARIES and last.fuel_j is None and last.flue_loss_j is None
    assert last.flue_loss_pct is not None
    resting = staged(6).idle(600).end()
    assert Run(10, resting).fire(600).end().fuel_j is None


def test_the_site_may_say_whether_the_flame_varies():
    assert Run(10, burner_kind="modulating").fire(600).end().fuel_j is None
    assert not varies(staged(6, burner_kind="on_off"))


def test_a_mark_that_few_signs_gave_wears_off():
    run = staged(5)
    run.interval_ms = 300_000
    for _ in range(6 * 24):
        run.idle(3000).fire(600)
    assert run.records[40].flags & flag.FLAME_VARIES and not varies(run)


def test_one_flame_is_not_taken_to_vary_by_a_cold_start_or_a_gale():
    cold, windy = Run(10), Run(10)
    for cycle in range(12):
        start_c = 70.0 if cycle % 2 else 25.0
        water = lambda s, start_c=start_c: start_c + s / 60  # noqa: E731
        flue = lambda s, water=water: water(s) + 150 * (1 - exp(-s / 70))  # noqa: E731
        cold.idle(600, water_c=start_c).fire(600, flue_c=flue, water_c=water)
        windy.idle(600).fire(240, **HIGH).fire(300, draught_pa=90.0, **LOW)
    assert not varies(cold) and not varies(windy)


def test_a_condensing_boiler_that_holds_its_water_level_modulates():
    for water, expected in ((45.0, True), (lambda s: 40 + s / 200, False)):
        run = Run(30)
        for _ in range(5):
            run.idle(600, flue_c=35.0).fire(2400, flue_c=42.0, water_c=water)
        assert varies(run) == expected


def test_only_a_small_flames_gas_leaves_cooler_than_the_return():
    for flue_c, expected in ((36.0, True), (44.0, False), (5.5, False)):  # the last is a bad probe
        run = Run(30)
        for _ in range(5):
            run.idle(600, flue_c=35.0).fire(600, flue_c=flue_c, water_c=48.0, return_c=40.0)
        assert varies(run) == expected


def test_two_stages_are_told_from_the_flue():
    run = staged(4, burner_kind="two_stage", low_stage_pct=60)
    run.idle(600, water_c=70.0).fire(480, **LOW).idle(600, water_c=70.0).fire(480, **HIGH)
    last = run.end()
    assert_near(last.total_fuel_j, FUEL_W * (4 * (240 + 180) + 288 + 480), share=0.02)
    assert (last.load_pct, last.flags) == (100, flag.LOAD_INFERRED)


def test_until_both_stages_have_been_seen_neither_is_known():
    run = Run(10, burner_kind="two_stage", low_stage_pct=60).idle(600).fire(480, **LOW)
    assert run.end().fuel_j is None
