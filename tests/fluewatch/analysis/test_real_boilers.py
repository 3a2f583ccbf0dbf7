"""Boilers as they are found in houses: several flame sizes, controls, regulators and stokers."""

from dataclasses import replace

import pytest

from fluecore.record import Record
from fluetools.harness.history import monitored
from fluetools.plant import Plant, Weather, condensing_plant
from fluewatch.analysis import Analyst
from fluewatch.analysis.diagnoses import air_leak, weak_flame
from fluewatch.analysis.hours import Hour, OpenHour
from fluewatch.analysis.learning.air import Shift
from fluewatch.analysis.learning.extra_draught import ALARM, ExtraDraught
from fluewatch.analysis.learning.sweeping import report
from fluewatch.analysis.state import State
from fluewatch.config import parse_site
from tests.support.bench_boiler import Run
from tests.support.diagnosing import Watched, after_ten_healthy_days
from tests.support.sketched_plant import DAY_S

pytestmark = pytest.mark.long

TWO_STAGE = {"loads": (0.6, 1.0), "has_load_signal": True}
MODULATING = {"loads": (0.35, 0.5, 0.65, 0.8, 1.0), "has_load_signal": True}


def ramp(watched, name, end, days):
    """Move one of the plant's settings evenly to `end` times what it is."""
    start = getattr(watched.plant, name)
    for quarter in range(1, 4 * days + 1):
        watched.run(0.25, **{name: start * (1 + (end - 1) * quarter / (4 * days))})
    return watched


@pytest.mark.parametrize("flame", [TWO_STAGE, MODULATING])
def test_leakage_and_soot_are_judged_at_equal_load(flame):
    watched = after_ten_healthy_days(flue_s=50, **flame)
    assert watched.fit.leak_40pa_m3h == pytest.approx(watched.plant.leak_m3h, abs=1.5)
    assert watched.run(2, loads=(1.0, 1.0)).fit.soot_rise_k < 3
    watched.run(6, loads=flame["loads"], soot_k_day=2.5)
    assert watched.fit.soot_rise_k == pytest.approx(15, abs=4)
    assert (watched.story(), watched.fit.services) == ([], [])


@pytest.mark.parametrize("site", [{}, {"burner_kind": "modulating"}])
def test_a_flame_that_varies_with_no_signal_is_withheld_with_the_reason(site):
    watched = Watched(site=site, loads=MODULATING["loads"]).run(4)
    fit = watched.fit
    assert (fit.soot_rise_k, fit.leak_40pa_m3h, watched.story()) == (None, None, [])
    assert "load_pct" in fit.withheld["soot"] and "load_pct" in fit.withheld["leak"]
    assert "leak_40pa_m3h" not in watched.analyst.board_model()


@pytest.mark.parametrize(
    "settings", [{}, {"wind_m_s": 0}, {"k_per_m3h": -5}, TWO_STAGE], ids=lambda each: str(each)
)
def test_a_clogging_nozzle_is_a_weak_flame_and_no_leak_or_sweep(settings):
    watched = ramp(after_ten_healthy_days(**settings), "fuel_kept", 0.82, 5).run(1)
    assert watched.story() == ["weak_flame raised"]
    assert 9 < watched.told()[0].evidence["fuel_lost_pct"] < 19
    assert watched.fit.leak is None or watched.fit.leak.growth_m3h == 0
    assert watched.run(2, fuel_kept=1).story()[1:] == ["weak_flame cleared"]
    assert watched.fit.services == []
    assert watched.fit.soot_rise_k < 5


def test_a_leak_that_only_dilutes_is_no_weak_flame_even_in_still_air():
    watched = after_ten_healthy_days(k_per_m3h=-5, wind_m_s=0)
    assert watched.run(3, leak_m3h=watched.plant.leak_m3h + 8).story() == ["air_leak raised"]


def test_a_weakening_fan_is_named_and_hides_no_soot():
    watched = after_ten_healthy_days(flue_s=50, k_per_m3h=4)
    watched.plant.soot_k_day = 3
    ramp(watched, "fan_m3h", 0.88, 5).run(5)
    assert watched.story() == ["weak_fan raised", "soot raised"]
    assert watched.fit.soot_rise_k == pytest.approx(30, abs=5)


def test_the_hours_of_a_mended_fault_are_not_learnt_as_normal():
    watched = after_ten_healthy_days()
    watched.run(3, leak_m3h=(tight_m3h := watched.plant.leak_m3h) + 8).run(4, leak_m3h=tight_m3h)
    kept = watched.analyst.state()["air"]["baseline"]["kept"]
    mended_s = watched.began_s
    assert not [time_s for time_s, *_ in kept if mended_s - 3 * DAY_S < time_s < mended_s]


@pytest.mark.parametrize("season", [(12, -0.8), (-10, 0.9)], ids=["autumn", "spring"])
def test_a_regulator_and_an_outdoor_tank_go_through_a_season_with_no_alert(season):
    settings = dict(zip(("mean_outdoor_c", "season_k_day"), season, strict=True))
    watched = Watched(1, regulator_pa=17, base_pa=18, oil_per_k=0.002, **settings).run(34)
    fit = watched.fit
    assert (watched.story(), fit.services) == ([], [])
    assert fit.soot_rise_k < 5
    assert "regulator" in fit.withheld["draught"]


@pytest.mark.parametrize(
    ("site", "word"), [({"draught_control": "hood"}, "hood"), ({"natural_draught": False}, "fan")]
)
def test_what_does_not_apply_to_a_flue_is_withheld(site, word):
    state = after_ten_healthy_days().analyst.state()
    fit = Analyst(parse_site({"fuel_kg_h": 2.2} | site), state).fit()
    assert word in fit.withheld["draught"] and word in fit.withheld["leak"]
    assert fit.soot_rise_k is not None


def test_slow_soot_is_followed_through_a_season_with_a_flue_probe_alone():
    others = dict.fromkeys(("draught_pa", "o2_pct", "water_c", "room_c", "outdoor_c"))
    weather = {"mean_outdoor_c": 14, "season_k_day": -0.3, "water_per_outdoor": -0.7}
    watched = Watched(2, forced=others, flue_s=50, soot_k_day=0.2, **weather)
    for _ in range(6):
        watched.run(10)
        assert watched.fit.soot_rise_k == pytest.approx(watched.plant.soot_k, abs=5)
    assert (watched.story(), watched.fit.services) == ([], [])


@pytest.mark.parametrize("forced", [{}, {"o2_pct": None}], ids=["with O2", "without"])
def test_a_sudden_rise_says_to_look_at_the_baffles(forced):
    watched = Watched(forced=forced, flue_s=50, wind_m_s=1).run(4).run(1.5, soot_k=45)
    (alert,) = watched.told()
    assert "baffle" in alert.summary and "baffles" in alert.next_step
    assert alert.severity != "critical"
    assert alert.evidence["step_k"] == pytest.approx(45, abs=6)
    assert watched.run(1.5, soot_k=0).story()[1:] == [f"{alert.kind} cleared"]
    assert watched.fit.services == []


@pytest.mark.parametrize(("days", "sweeps"), [(2, 0), (6, 1)])
def test_with_no_sensor_for_the_wind_a_small_fall_must_outlast_a_gale_to_be_a_sweep(days, sweeps):
    blind = dict.fromkeys(("draught_pa", "o2_pct"))
    watched = Watched(forced=blind, wind_m_s=0, step_s=60).run(5).run(10, soot_k_day=1)
    watched.run(days, soot_k_day=0, offsets={"flue_c": -9})
    assert len(watched.fit.services) == sweeps


def test_the_soot_interval_widens_with_the_time_in_which_a_probe_may_have_drifted():
    watched = after_ten_healthy_days(flue_s=50, **MODULATING).run(6, soot_k_day=2.5)
    soot, now_s = watched.analyst._state.soot, watched.plant.time_s
    soon, later = (report(watched.site, soot, now_s + days * DAY_S) for days in (0, 90))
    assert later.interval_k[1] > soon.interval_k[1] + 1


def test_each_fall_of_a_stokers_saw_tooth_is_a_sweep():
    others = dict.fromkeys(("draught_pa", "o2_pct", "room_c"))
    watched = Watched(0, {"fuel": "wood"}, forced=others, bed_wander_k=8, soot_k_day=4, flue_s=50)
    swept_s = []
    for days, left in ((6, 0), (12, 0.45), (4, 0)):
        watched.run(days)
        watched.plant.soot_k *= left
        swept_s.append(watched.plant.time_s)
    watched.run(2)
    assert [each.time_s for each in watched.fit.services] == pytest.approx(swept_s, abs=DAY_S / 2)
    assert {each.kind for each in watched.told()} == {"soot"}


@pytest.mark.parametrize(("water_c", "is_too_warm"), [(45, False), (78, True)])
def test_a_condensing_boiler_is_told_when_its_return_is_too_warm(water_c, is_too_warm):
    spec = replace(condensing_plant(), water_c=water_c, flue_c=water_c + 10)
    site = parse_site(spec.site())
    analyst = Analyst(site)
    changes = analyst.feed(monitored(Plant(spec, Weather.fixed(0)).frames(DAY_S, 30), site))
    condensing = analyst.fit().condensing
    # Methane with 30 % of excess air has a dew point of 54 °C.
    assert condensing.dew_point_c == pytest.approx(54, abs=2)
    assert (condensing.advice is not None) == is_too_warm
    assert "sensor_fault" not in {each.kind for each in changes}


@pytest.mark.parametrize(
    ("name", "end", "kind"), [("fan_m3h", 0.86, "weak_fan"), ("fuel_kept", 0.82, "weak_flame")]
)
def test_a_large_fault_of_air_is_found_with_no_load_signal(name, end, kind):
    watched = ramp(after_ten_healthy_days(loads=TWO_STAGE["loads"]), name, end, 4).run(2)
    assert watched.story() == [f"{kind} raised"]
    assert "load_pct" in watched.fit.withheld["soot"]


def test_a_large_leak_is_found_with_no_load_signal():
    watched = after_ten_healthy_days(loads=TWO_STAGE["loads"])
    assert watched.run(3, leak_m3h=watched.plant.leak_m3h + 6).story() == ["air_leak raised"]
    assert watched.fit.leak_40pa_m3h is None


def test_a_stokers_first_minutes_say_nothing_of_its_air():
    run = Run(60, fuel="pellets").idle(1200).fire(600, o2_pct=13.0).fire(600, o2_pct=8.0).idle(600)
    hour = OpenHour()
    for record in run.records:
        hour.add(record, has_bed=True)
    assert hour.close(0).o2_pct == pytest.approx(8.0)


def test_a_last_record_that_holds_only_the_fans_running_on_is_no_firing_temperature():
    run = Run(10, burner_kind="on_off").idle(1200).fire(600).fire(20, flue_c=205.0).idle(600)
    hour = OpenHour()
    for record in run.records:
        hour.add(record)
    assert hour.close(0).flue_c == pytest.approx(220)


def test_with_no_draught_sensor_extra_air_that_stays_level_is_not_called_less_fuel():
    state = State()
    state.air.shift = Shift(0.11, 0.01, 7.0, 5.5, 0.2, "unclear", 0, 3 * DAY_S, False)
    state.air.shift = state.air.shift._replace(output_lost=(1.0, 0.5))
    site, hour = parse_site({}), Hour(0, 3600, 1)
    assert weak_flame.check(site, state, hour) == "unsure"
    state.air.shift = state.air.shift._replace(is_growing=True)
    assert "less fuel" in weak_flame.check(site, state, hour).summary
    assert weak_flame.check(parse_site({"fuel": "pellets"}), state, hour) == "unsure"


def test_a_boiler_with_only_its_own_warmths_draught_has_no_leak():
    state, site, hour = State(), parse_site({}), Hour(0, 3600, 1)
    state.soot.has_o2 = True
    state.air.shift = Shift(0.04, 0.005, 8.4, 8.0, 0.2, "unclear", 0, 3 * DAY_S, True)
    assert "more air" in air_leak.check(site, state, hour).summary
    state.idle_flow.idle_pa.add(2.5, DAY_S)
    state.idle_flow.firing_pa.add(4.3, DAY_S)
    assert air_leak.check(site, state, hour) == "well"


@pytest.mark.parametrize(("steady_records", "is_fire"), [(30, True), (2, False)])
def test_a_few_unsteady_records_do_not_make_a_gale_of_a_long_fire(steady_records, is_fire):
    extra = ExtraDraught()
    for sd_pa in [0.5] * steady_records + [8.0] * 3:
        record = Record()
        record.firing, record.duration_ms, record.alarms = 0, 600_000, ALARM
        record.draught_pa, record.draught_sd_pa = 44.0, sd_pa
        extra.add(record)
    assert extra.may_be_a_fire(parse_site({"chimney_m": 10})) == is_fire
