from math import sin

from tests.support.bench_boiler import Run


def test_backdraught_is_raised_in_90_s_or_three_samples_and_cleared_once():
    for interval_s in (1, 10, 30, 60):
        run = Run(interval_s).idle(600).fire(300, draught_pa=-4.0).idle(1800)
        raised_s, cleared_s = run.changes("backdraught")
        assert 60 <= raised_s - 600 <= max(90, 3 * interval_s)
        assert 600 <= cleared_s - 900 <= 600 + interval_s


def test_ignition_pulses_gusts_and_two_slow_samples_raise_nothing():
    run = Run()
    for _ in range(10):
        run.idle(120).idle(40, draught_pa=-10.0).idle(60).fire(4, draught_pa=-30.0).fire(100)
    assert run.changes("backdraught") == []
    assert Run(60).idle(600).idle(120, draught_pa=-9.0).idle(600).changes("backdraught") == []


def test_a_gusty_backdraught_is_still_raised():
    run = Run().idle(60).idle(180, draught_pa=lambda s: 3.0 if s % 10 < 2 else -6.0)
    assert len(run.changes("backdraught")) == 1


def test_draught_that_hovers_at_the_limit_gives_one_raise_and_one_clear():
    run = Run(10).fire(6 * 3600, draught_pa=lambda s: -1.5 + 2 * sin(s / 200)).idle(1200)
    assert len(run.changes("backdraught")) == 2


def test_overpressure_is_normal_in_a_fan_flue_or_a_boiler_that_is_switched_off():
    assert Run(10, natural_draught=False).fire(600, draught_pa=-20.0).changes("backdraught") == []
    run = Run(60).fire(300).idle(25 * 3600).idle(3600, draught_pa=-3.0)
    assert run.changes("backdraught") == []
    assert len(run.fire(300, draught_pa=-3.0).changes("backdraught")) == 1


def test_an_extractor_may_reverse_a_cold_flue_until_there_is_a_flame():
    run = Run(30).fire(300).idle(4 * 3600).idle(1800, draught_pa=-8.0)
    assert run.changes("backdraught") == []
    assert len(run.fire(120, draught_pa=-8.0).changes("backdraught")) == 1


def test_a_reversed_flue_is_an_alarm_wherever_something_may_still_burn():
    for site in ({"fuel": "pellets"}, {"shared_chimney": True}):
        run = Run(30, **site).fire(300).idle(4 * 3600).idle(1800, draught_pa=-8.0)
        assert len(run.changes("backdraught")) == 1
    for untold_flame in ({"flue_c": 180.0}, {"o2_pct": 6.0}):
        run = Run(30).fire(300).idle(4 * 3600).idle(1800, draught_pa=-8.0, **untold_flame)
        assert len(run.changes("backdraught")) == 1


def test_a_rested_chimney_may_just_turn_but_not_under_a_flame():
    run = Run(10).fire(300).idle(1800).idle(3600, draught_pa=-2.0)
    assert run.changes("backdraught") == []
    assert len(run.fire(120, draught_pa=-2.0).changes("backdraught")) == 1
    assert len(Run(10).idle(3600).idle(120, draught_pa=-4.0).changes("backdraught")) == 1


def test_an_alarm_survives_a_restart_without_a_second_raise():
    before = Run(10).idle(300, draught_pa=-4.0).end()
    run = Run(10, before).idle(1200, draught_pa=-4.0)
    assert [record.alarms for record in run.records] == [before.alarms] and before.alarms


def test_a_gale_raises_ventilation_loss_until_it_has_passed():
    run = Run(10).idle(3600).idle(7200, draught_pa=70.0).idle(4 * 3600)
    raised_s, cleared_s = run.changes("ventilation_loss")
    assert 1800 <= raised_s - 3600 <= 2400
    assert 7200 <= cleared_s - 10_800 <= 7800


def test_a_squall_a_breeze_or_deep_cold_raise_no_ventilation_alarm():
    run = Run(10).idle(3600).idle(900, draught_pa=90.0).idle(7200, draught_pa=30.0)
    run.idle(7200, draught_pa=42.0, outdoor_c=-30.0)
    assert run.changes("ventilation_loss") == []


def test_low_oxygen_adds_up_over_short_firings():
    run = Run(10)
    for o2_pct in [1.0] * 4 + [2.2] * 12:
        run.idle(600).fire(120, o2_pct=o2_pct)
    assert len(run.changes("low_oxygen")) == 1
    assert len(run.fire(900).changes("low_oxygen")) == 2


def test_a_flame_starved_by_backdraught_gives_one_alarm():
    run = Run(10).idle(600).fire(900, draught_pa=-8.0, o2_pct=0.5)
    assert (len(run.changes("backdraught")), run.changes("low_oxygen")) == (1, [])


def test_a_probe_that_never_sees_air_raises_no_low_oxygen():
    run = Run(10).idle(1200, o2_pct=1.2).fire(900, o2_pct=1.2).idle(1200, o2_pct=1.2)
    assert run.changes("low_oxygen") == []


def test_a_start_without_a_flame_is_an_ignition_failure_until_one_lights():
    run = Run().idle(600).idle(10, burner=True).idle(900).fire(120)
    raised_s, cleared_s = run.changes("ignition_failure")
    assert 120 <= raised_s - 600 <= 125
    assert cleared_s - 1510 <= 5


def test_a_flame_that_lights_just_as_a_record_closes_is_seen():
    for rest_s in range(1080, 1380, 60):
        run = Run(60).fire(600, o2_pct=None, flue_c=110.0).idle(rest_s, o2_pct=None, flue_c=64.0)
        run.fire(900, o2_pct=None, flue_c=lambda s: 110.0 - s % 900 / 10)
        assert run.changes("ignition_failure") == []


def test_a_lockout_with_the_input_still_on_burns_no_fuel():
    run = Run(10).idle(600).idle(7200, burner=True)
    assert len(run.changes("ignition_failure")) == 1
    assert run.end().total_firing_ms <= 130_000
    assert len(run.fire(120).changes("ignition_failure")) == 2


def test_a_cooling_flue_alone_shows_a_failed_start_but_a_frozen_one_does_not():
    for flue_c, raises in ((lambda s: 80 - s / 100, 1), (80.0, 0)):
        run = Run(5).idle(60, o2_pct=None).idle(10, burner=True, o2_pct=None)
        run.idle(300, flue_c=flue_c, o2_pct=None)
        assert len(run.changes("ignition_failure")) == raises


def test_one_stray_sample_or_one_stuck_probe_is_no_ignition_failure():
    assert Run(10).idle(600).idle(10, burner=True).idle(900).changes("ignition_failure") == []
    for stuck in ({"flue_c": 80.0}, {"o2_pct": 20.9}):
        assert Run(10).idle(600).fire(600, **stuck).idle(600).changes("ignition_failure") == []


def test_a_sealed_flue_cannot_spill_and_a_hood_has_no_draught_to_lose():
    assert Run(10, room_sealed=True).fire(600, draught_pa=-30.0).changes("backdraught") == []
    run = Run(10, draught_control="hood").fire(600, draught_pa=-2.0)
    assert run.changes("backdraught") == []
    run.fire(300, draught_pa=-6.0).fire(900, draught_pa=0.0)
    assert len(run.changes("backdraught")) == 2


def test_an_extractor_that_reverses_a_regulated_chimney_still_alarms():
    run = Run(10, draught_control="regulator").idle(600).fire(300, draught_pa=-4.0)
    assert len(run.changes("backdraught")) == 1
