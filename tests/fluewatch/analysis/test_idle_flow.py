import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from fluecore.record import Record
from fluetools.bench.diagnosis.running import Session
from fluetools.bench.diagnosis.trials import Trial
from fluetools.harness.history import samples_of
from fluetools.plant import Fault, Plant, Weather, household_plant
from fluewatch.analysis import Analyst, prior_flow
from fluewatch.analysis.diagnoses import ventilation_loss
from fluewatch.analysis.learning.extra_draught import ALARM
from fluewatch.analysis.state import State
from fluewatch.config import parse_site
from fluewatch.replay import Replay
from tests.support import needs
from tests.support.washed_boiler import START_S, VOLUME_L, WashedBoiler


def holds(result, loss_kwh):
    low_kwh, high_kwh = result["ventilation_loss_interval_kwh"]
    return low_kwh < loss_kwh < high_kwh


def alerts_of(result):
    return [alert for alert in result["alerts"] if alert["kind"] == "ventilation_loss"]


# A wide-open burner falls short of 15 %: its gas stays only 4 s longer than a flame's, and a fan
# that coasts would look the same.
@pytest.mark.parametrize(
    ("flow_m3h", "interval_s", "error"),
    [(3.5, 10, 0.15), (8, 10, 0.15), (17, 5, 0.15), (30, 2, 0.25)],
)
def test_the_whole_logs_loss_follows_the_learnt_flow(flow_m3h, interval_s, error):
    boiler = WashedBoiler(flow_m3h, interval_s, gas_volume_l=VOLUME_L)
    result = boiler.run(18)
    assert result["fit"]["flow"]["basis"] == "learnt"
    assert result["fit"]["flow_40pa_m3h"] == pytest.approx(flow_m3h, rel=error)
    assert result["ventilation_loss_kwh"] == pytest.approx(boiler.loss_kwh, rel=error)
    assert holds(result, boiler.loss_kwh)


def test_a_probe_of_a_kind_that_no_story_fits_still_cancels():
    boiler = WashedBoiler(5, gas_volume_l=VOLUME_L)
    boiler.probe_creep = 0.25
    result = boiler.run(18)
    assert result["ventilation_loss_kwh"] == pytest.approx(boiler.loss_kwh, rel=0.15)
    assert holds(result, boiler.loss_kwh)


def test_without_the_volume_the_interval_is_wider():
    bare, told = WashedBoiler(5), WashedBoiler(5, gas_volume_l=VOLUME_L)
    results = bare.run(12), told.run(12)
    assert results[0]["ventilation_loss_kwh"] == pytest.approx(bare.loss_kwh, rel=0.25)
    (bare_low, bare_high), (low, high) = (each["fit"]["flow"]["interval_m3h"] for each in results)
    assert bare_high / bare_low > 1.15 * high / low


def test_a_measured_law_wins():
    flow = WashedBoiler(5, flow_40pa_m3h=12, flow_exponent=0.7).run(12)["fit"]["flow"]
    assert (flow["flow_40pa_m3h"], flow["exponent"], flow["basis"]) == (12, 0.7, "measured")


@pytest.mark.parametrize(
    "settings",
    [
        {"interval_s": 60},
        {"post_purge_s": 40, "input_purges": True},
        {"post_purge_s": 40, "air_damper": True},
    ],
)
def test_where_the_stops_say_nothing_the_flow_is_assumed(settings):
    boiler = WashedBoiler(5, **settings)
    result = boiler.run(12)
    assert result["fit"]["flow"]["basis"] == "assumed"
    assert holds(result, boiler.loss_kwh)


@pytest.mark.parametrize("flow_m3h", [3.5, 30])
def test_behind_a_purge_the_guess_favours_neither_a_tight_burner_nor_an_open_one(flow_m3h):
    boiler = WashedBoiler(flow_m3h, post_purge_s=40, input_purges=True)
    result = boiler.run(12)
    assert result["fit"]["flow"]["basis"] == "assumed"
    assert 1 / 3.1 < result["ventilation_loss_kwh"] / boiler.loss_kwh < 3.1
    assert holds(result, boiler.loss_kwh)


def test_an_assumed_flow_spans_real_burners_and_a_damper_narrows_it():
    unknown, damped, bare = (
        prior_flow(parse_site({"air_damper": key})).interval_m3h for key in (None, True, False)
    )
    assert unknown[0] < 4 and unknown[1] > 30
    assert damped[1] < 13 < bare[1] and bare[0] > 2 * unknown[0]
    assert prior_flow(parse_site({"fuel_kg_h": 20})).flow_40pa_m3h > 100


def test_a_stoker_with_no_damper_is_not_taken_for_an_open_oil_burner():
    stoker = prior_flow(parse_site({"fuel": "pellets", "air_damper": False}))
    assert stoker.interval_m3h == prior_flow(parse_site({})).interval_m3h


@pytest.mark.parametrize(
    ("volume_l", "basis"), [(None, "assumed"), (15, "assumed"), (64, "learnt")]
)
def test_a_condensing_boiler_holds_too_little_gas_unless_its_data_sheet_differs(volume_l, basis):
    boiler = WashedBoiler(5, condensing=True, gas_volume_l=volume_l)
    result = boiler.run(12)
    assert result["fit"]["flow"]["basis"] == basis
    assert holds(result, boiler.loss_kwh)


@pytest.mark.long
@pytest.mark.parametrize(
    "trial",
    [
        *(Trial(seed, "flow") for seed in (5163, 5191)),  # they purge on a low fan
        *(Trial(seed, "healthy") for seed in (8140, 8292, 8308)),  # condensing
    ],
    ids=lambda trial: trial.name,
)
def test_the_interval_holds_where_the_fan_could_pass_for_idle_air(trial):
    needs.field_data()  # for its weather
    run = Session.begin(trial).finish()
    assert holds(run.result, run.truths[-1].ventilation_loss_kwh)


@pytest.mark.long
def test_the_interval_holds_on_sealed_flues_whose_coasting_fan_scatters_the_draught():
    needs.field_data()  # for its weather
    trials = [Trial(seed, "healthy") for seed in range(8000, 8250)]
    trials = [each for each in trials if each.boiler == "room_sealed" and each.interval_s <= 10]
    runs = [Session.begin(each).finish() for each in trials if not each.spec().post_purge_s]
    runs = [run for run in runs if run.result["ventilation_loss_kwh"] is not None]
    held = [holds(run.result, run.truths[-1].ventilation_loss_kwh) for run in runs]
    assert len(held) >= 10 and sum(held) >= 0.9 * len(held)


@pytest.mark.parametrize("site", [{"draught_control": "hood"}, {}])
def test_behind_a_hood_there_is_no_flow_law_whether_the_site_says_so_or_not(site):
    boiler = WashedBoiler(60, **site)
    boiler.draught_kept = 0.04
    result = boiler.run(6)
    assert result["ventilation_loss_kwh"] is None and result["fit"]["flow"] is None
    assert "hood" in result["withheld"]["ventilation_loss"]


@pytest.mark.long
def test_a_stuck_damper_is_named_with_its_cost_and_holds_from_its_date():
    boiler = WashedBoiler(5, gas_volume_l=VOLUME_L, air_damper=True, fuel_price_per_kwh=0.1)
    assert alerts_of(boiler.run(36)) == []
    boiler.flow_m3h, before_kwh = 18, boiler.loss_kwh
    result = boiler.run(48)
    [alert] = alerts_of(result)
    assert "damper" in alert["summary"] and "EUR a month" in alert["summary"]
    waste_kwh = (boiler.loss_kwh - before_kwh) / 2 * (1 - 5 / 18)
    assert alert["evidence"]["daily_waste_kwh"] == pytest.approx(waste_kwh, rel=0.3)
    [earlier] = result["fit"]["flow"]["earlier"]
    assert earlier["until_s"] == pytest.approx(START_S + 36 * 3600, abs=2 * 3600)
    assert result["ventilation_loss_kwh"] == pytest.approx(boiler.loss_kwh, rel=0.2)

    boiler.flow_m3h = 5
    result = boiler.run(18)
    assert alerts_of(result)[0]["cleared_at"]
    assert result["fit"]["flow_40pa_m3h"] == earlier["flow_40pa_m3h"]


@pytest.mark.long
@pytest.mark.parametrize(("tight_h", "alerts"), [(36, 0), (8 * 24, 1)])
def test_a_lull_is_no_mended_damper_and_leaves_the_flow_as_it_was(tight_h, alerts):
    boiler = WashedBoiler(16, gas_volume_l=VOLUME_L)
    boiler.run(36)
    boiler.flow_m3h = 5
    boiler.run(tight_h)
    boiler.flow_m3h = 16
    result = boiler.run(48)
    assert len(alerts_of(result)) == alerts
    before, tight = (law["flow_40pa_m3h"] for law in result["fit"]["flow"]["earlier"])
    assert tight < before / 2 and result["fit"]["flow_40pa_m3h"] == before


@pytest.mark.long
def test_a_flame_that_turns_down_before_it_stops_is_no_change_of_flow():
    needs.field_data()  # for its weather
    trial = Trial(5022, "flow", 30)
    assert trial.spec().firing == "two_stage" and "burner" not in trial.spec().sensors
    assert Session.begin(trial).finish().result["fit"]["flow"]["earlier"] == []


@pytest.mark.long
@pytest.mark.parametrize("seed", [7069, 7097])
def test_a_stuck_damper_is_named_behind_a_coasting_fan_and_a_leaky_casing(seed):
    trial, stuck_s = Trial(seed, "flow"), 3.5 * 86_400
    faults = [Fault("damper_stuck", stuck_s, size=1.0)]
    plant = Plant(trial.spec(), Weather.synthetic(seed), faults, seed, trial.start_s)
    replay = Replay(parse_site(trial.site()))
    list(replay.records(samples_of(plant.frames(6 * 86_400, 10))))
    [alert] = alerts_of(replay.result())
    assert "damper" in alert["summary"]
    [earlier] = replay.result()["fit"]["flow"]["earlier"]
    assert earlier["until_s"] == pytest.approx(trial.start_s + stuck_s, abs=6 * 3600)


@pytest.mark.long
@pytest.mark.parametrize("seed", [3075, 3082, 4041, 4337, 150009])
def test_a_stuck_damper_stays_named_though_its_quick_wash_out_looks_like_a_purge(seed):
    needs.field_data()  # for its weather
    run = Session.begin(Trial(seed, "stuck_damper", 1)).finish()
    [alert] = [each for each in alerts_of(run.result) if "damper" in each["summary"]]
    assert alert["cleared_at"] is None
    [earlier] = run.result["fit"]["flow"]["earlier"]
    assert run.result["fit"]["flow_40pa_m3h"] > earlier["flow_40pa_m3h"]


@pytest.mark.long
@pytest.mark.parametrize("seed", [8091, 8105])
def test_wind_that_no_sensor_measures_is_no_change_of_flow(seed):
    trial = Trial(seed, "healthy")
    assert "draught_pa" not in trial.spec().sensors
    plant = Plant(trial.spec(), Weather.synthetic(seed), [], seed, trial.start_s)
    replay = Replay(parse_site(trial.site()))
    list(replay.records(samples_of(plant.frames(14 * 86_400, 10))))
    assert replay.result()["fit"]["flow"]["earlier"] == []
    assert alerts_of(replay.result()) == []


@pytest.mark.long
def test_a_gale_passes_and_is_no_damper_but_one_that_stays_is_no_gale():
    boiler = WashedBoiler(12, gas_volume_l=VOLUME_L)
    boiler.run(24)
    boiler.added_pa = 90
    result = boiler.run(30)
    [alert] = alerts_of(result)
    assert "as it does in a gale" in alert["summary"] and "pass by itself" in alert["next_step"]
    assert alert["evidence"]["daily_waste_kwh"] > 2 and result["fit"]["flow"]["earlier"] == []
    assert "longer than a gale lasts" in alerts_of(boiler.run(48))[0]["summary"]


@pytest.mark.long
def test_a_stove_on_the_same_flue_is_no_gale():
    trial = Trial(80402, "healthy")
    spec = replace(trial.spec(), wind_share=0.0, exposed_share=0.0)
    assert spec.stove_kw
    plant = Plant(spec, Weather.fixed(5), seed=1)
    replay = Replay(parse_site(trial.site()))
    records = list(replay.records(samples_of(plant.frames(20 * 86_400, 60))))
    assert any(record.alarms & ALARM for record in records)  # the board did feel it
    assert alerts_of(replay.result()) == []


@pytest.mark.parametrize(("draught_pa", "is_gale"), [(14, False), (45, True)])
def test_a_warm_flues_own_pull_on_a_summer_day_is_no_gale(draught_pa, is_gale):
    """Gas at 75 °C in 11 m of chimney pulls up to 21 Pa against air at 25 °C."""
    site = parse_site({"chimney_m": 11})
    state = State()
    state.extra_draught.lasted_s = 86_400
    state.draught = SimpleNamespace(terms=lambda: (9.0, 13.5, -0.49))  # as fitted in a winter
    record = Record()
    vars(record).update(firing=0, alarms=ALARM, duration_ms=600_000, ventilation_loss_j=90_000)
    vars(record).update(draught_pa=draught_pa, flue_c=75.0, outdoor_c=25.0)
    assert (ventilation_loss.check(site, state, record) != "unsure") == is_gale


def test_a_probe_that_slows_down_is_no_change_of_flow():
    boiler = WashedBoiler(20)
    boiler.run(18)
    boiler.probe_lag_s = 24
    assert boiler.run(12)["fit"]["flow"]["earlier"] == []


def test_what_was_learnt_survives_a_restart_and_follows_a_new_volume():
    boiler = WashedBoiler(6, gas_volume_l=VOLUME_L)
    flow_m3h = boiler.run(12)["fit"]["flow_40pa_m3h"]
    site, state = boiler.replay.site, json.loads(json.dumps(boiler.replay._analyst.state()))
    assert Analyst(site, state).board_model()["flow_40pa_m3h"] == flow_m3h
    larger = parse_site(site.given() | {"gas_volume_l": 1.5 * VOLUME_L})
    assert Analyst(larger, state).fit().flow_40pa_m3h == pytest.approx(1.5 * flow_m3h, rel=0.15)


@pytest.mark.long
def test_the_interval_holds_on_plants_that_could_fool_the_method():
    held = 0
    for seed in range(6000, 6010):
        spec = household_plant(seed, "on_off", 0)
        plant, replay = Plant(spec, seed=seed), Replay(parse_site(spec.owner_site()))
        list(replay.records(samples_of(plant.frames(2 * 86_400, 10))))
        held += holds(replay.result(), plant.truth.ventilation_loss_kwh)
    assert held >= 8


@pytest.mark.long
def test_a_week_does_not_narrow_the_interval_past_an_error_in_the_timing_of_starts():
    trial = Trial(3203, "flow")
    assert trial.spec().purge_s and trial.spec().probes.burner_signal == "motor"
    plant, replay = trial.plant(), Replay(parse_site(trial.site()))
    list(replay.records(samples_of(plant.frames(7 * 86_400, 10))))
    assert holds(replay.result(), plant.truth.ventilation_loss_kwh)
