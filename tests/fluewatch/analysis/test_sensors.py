"""A sensor at fault is named, and nothing is diagnosed from what it reads."""

import pytest

from fluecore.channels import CHANNELS, O2
from fluecore.monitor.alarms import BACKDRAUGHT
from fluecore.record import Record
from fluetools.bench.diagnosis.trials import Trial
from fluetools.harness.history import samples_of
from fluewatch.analysis import Analyst
from fluewatch.analysis.sensors.watch import SensorChecks
from fluewatch.config import parse_site
from fluewatch.replay import Replay
from tests.support.bench_boiler import Run
from tests.support.diagnosing import Watched, after_ten_healthy_days


@pytest.mark.parametrize(
    ("channel", "value", "words", "days"),
    [
        ("flue_c", 260.0, "flue probe is stuck", 0.25),
        ("flue_c", 80.0, "flue probe is stuck", 0.25),
        ("o2_pct", 9.0, "O₂ probe is stuck", 0.25),
        ("draught_pa", 5.0, "draught sensor is stuck", 0.25),
        ("water_c", 40.0, "water sensor is stuck", 0.75),
        ("outdoor_c", 3.0, "outdoor sensor is stuck", 1.25),
        ("room_c", 21.0, "room sensor is stuck", 2.25),
        ("water_c", 140.0, "water sensor reads what cannot be true", 0.1),
        ("flue_c", None, "flue probe gives no usable reading", 0.1),
        ("flue_c", 1372.0, "flue probe gives no usable reading", 0.1),
        ("o2_pct", None, "O₂ probe gives no usable reading", 0.25),
        ("draught_pa", None, "draught sensor gives no usable reading", 0.1),
    ],
)
def test_a_dead_sensor_is_one_alert_that_clears_when_it_returns(channel, value, words, days):
    watched = after_ten_healthy_days().run(max(days, 1.5), forced={channel: value})
    assert watched.days_until("sensor_fault") < days
    assert words in watched.told()[0].summary
    watched.run(1, forced={})
    assert watched.story() == ["sensor_fault raised", "sensor_fault cleared"]
    assert watched.fit.services == []
    assert watched.fit.soot_rise_k < 3


@pytest.mark.parametrize(
    ("channel", "per_day", "words"),
    [
        ("flue_c", 4, "flue probe"),
        ("flue_c", -4, "flue probe"),
        ("o2_pct", 0.3, "O₂ probe"),
        ("draught_pa", -1.5, "draught sensor"),
        ("draught_pa", 1.5, "draught sensor"),
    ],
)
@pytest.mark.long
def test_a_drifting_sensor_is_not_soot_a_leak_or_a_blockage(channel, per_day, words):
    watched = after_ten_healthy_days(cooling_s=100).run(8, drifts_per_day={channel: per_day})
    assert watched.story() == ["sensor_fault raised"]
    assert f"{words} has drifted" in watched.told()[0].summary
    assert watched.run(2, drifts_per_day={}, offsets={}).story()[1:] == ["sensor_fault cleared"]


def test_a_draught_tube_that_has_come_off_is_not_a_blockage():
    watched = after_ten_healthy_days()
    watched.plant.offsets = {"draught_pa": 0.3}
    watched.run(2, draught_kept=0, fan_m3h=watched.plant.usual_air_m3h)
    assert watched.story() == ["sensor_fault raised"]


def test_a_flue_probe_that_has_fallen_out_is_not_a_sweep():
    watched = after_ten_healthy_days(flue_s=50).run(2, soot_k_day=6)
    watched.plant._flue_c = lambda air_m3h, water_c: 25.0
    watched.run(1, soot_k_day=0)
    assert watched.story() == ["sensor_fault raised"]
    assert "at fault" in watched.fit.withheld["soot"]
    del watched.plant._flue_c
    assert watched.run(1).fit.soot_rise_k == pytest.approx(12, abs=3)


def test_an_alarm_that_a_stuck_sensor_raised_is_withdrawn():
    watched = after_ten_healthy_days().run(1, forced={"draught_pa": -9.0})
    assert watched.story() == ["backdraught raised", "sensor_fault raised", "backdraught cleared"]


def test_a_second_sensor_changes_the_alert():
    watched = Watched().run(0.5).run(0.2, forced={"room_c": None})
    watched.run(0.2, forced={"room_c": None, "water_c": None})
    assert watched.story() == ["sensor_fault raised", "sensor_fault changed"]
    assert "room sensor" in watched.told()[1].summary and "water" in watched.told()[1].summary


def test_a_logged_service_accepts_a_sensor_that_was_removed():
    watched = Watched().run(0.5).run(0.2, forced={"room_c": None})
    watched.analyst.log_service(watched.plant.time_s, "service")
    assert watched.run(0.5).story() == ["sensor_fault raised", "sensor_fault cleared"]


def test_a_reading_that_never_moved_is_taken_for_a_set_value():
    assert Watched(forced={"room_c": 20.0, "water_c": 75.0}).run(4).story() == []


def test_a_probe_that_reads_zero_is_named_from_the_start_and_enters_no_fit():
    watched = Watched(forced={"flue_c": 0.0}).run(2)
    assert watched.story() == ["sensor_fault raised"]
    assert watched.days_until("sensor_fault") < 0.1
    assert (watched.fit.soot, watched.fit.faulty_channels) == (None, ["flue_c"])


def test_the_monitor_is_told_of_a_stuck_sensor_until_it_moves_again():
    watched = after_ten_healthy_days().run(0.5, forced={"o2_pct": 9.0})
    assert watched.analyst.board_model()["faulty_channels"] == 1 << CHANNELS.index("o2_pct")
    assert "faulty_channels" not in watched.run(0.2, forced={}).analyst.board_model()


@pytest.mark.parametrize(("fuel", "story"), [("wood", []), ("oil", ["sensor_fault raised"])])
def test_a_flue_that_hardly_moves_is_stuck_unless_a_glowing_bed_evens_it_out(fuel, story):
    watched = Watched(0, {"fuel": fuel}, forced={"o2_pct": None}, noise=0.1).run(0.5)
    watched.plant._flue_c = lambda air_m3h, water_c: 170 + water_c / 8
    watched.run(0.5)
    assert [each for each in watched.story() if each.startswith("sensor")] == story


@pytest.mark.long
def test_a_probe_that_ends_each_firing_in_the_purges_air_is_not_stuck():
    trial = Trial(90001, "healthy")
    assert trial.spec().post_purge_s > 60 and trial.spec().probes.burner_signal == "motor"
    replay = Replay(parse_site(trial.site()))
    list(replay.records(samples_of(trial.plant().frames(10 * 86_400, 20))))
    assert "sensor_fault" not in [alert.kind for alert in replay.alerts]


def test_a_loose_wire_is_one_alert_once_it_has_come_back_twice():
    watched = after_ten_healthy_days()
    for _ in range(6):
        watched.run(0.2, forced={"draught_pa": None}).run(0.8, forced={})
    assert watched.story() == [
        *2 * ["sensor_fault raised", "sensor_fault cleared"],
        "sensor_fault raised",
    ]
    assert watched.run(2.5).story()[5:] == ["sensor_fault cleared"]


@pytest.mark.parametrize(("flue_c", "kinds"), [(26.6, []), (18.0, ["sensor_fault"])])
def test_a_condensing_flue_may_be_somewhat_cooler_than_its_return(flue_c, kinds):
    run = Run(60).idle(600, flue_c=22.0)
    run.fire(7200, flue_c=lambda s: flue_c + s % 120 / 600, water_c=37.0, return_c=33.3)
    changes = Analyst(parse_site({"condensing": True})).feed(run.records)
    assert [change.kind for change in changes] == kinds


@pytest.mark.long
def test_a_sealed_flue_that_warms_with_the_season_has_not_drifted():
    watched = Watched(site={"room_sealed": True}, cooling_s=100).run(10)
    assert watched.run(7.5, drifts_per_day={"flue_c": 2}).story() == []
    assert watched.run(8).story() == ["sensor_fault raised"]


@pytest.mark.parametrize(("alarms", "faults"), [(0, {"o2_pct"}), (BACKDRAUGHT, set())])
def test_no_oxygen_in_a_back_draught_is_the_flames_doing_and_not_the_probes(alarms, faults):
    record, checks = Record(), SensorChecks()
    vars(record).update(firing=1, state_age_s=300, duration_ms=600_000, flue_c=200.0)
    record.alarms, record.dead_channels = alarms, 1 << O2
    checks.add(record, is_flue_even=False)
    assert set(checks.faults) == faults
