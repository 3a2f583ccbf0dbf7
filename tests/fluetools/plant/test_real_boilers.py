"""Stages, purges, controls and flues, each against its physics or a published rule."""

from dataclasses import replace

import numpy as np
import pytest

from fluetools.plant import BOILERS, Fault, Plant, PlantSpec, Weather, household_plant
from fluetools.plant.gas import FUELS, Flame
from fluetools.rig.scenario import Scenario
from fluewatch.config import parse_site
from tests.support.plant import DAY, EXACT, HOUR, calm_plant, sample

WITH_LOAD = replace(EXACT, extra=("load_pct", "return_c"))
QUICK = replace(EXACT, o2_lag_s=0.1, flue_lag_s=0.1)
TIMED = {"timer_s": (300, 900)}


@pytest.mark.parametrize("boiler", BOILERS)
def test_every_kind_of_boiler_is_healthy_and_its_heat_balance_closes(boiler):
    spec = household_plant(BOILERS.index(boiler), boiler, missing_chance=0)
    run = sample(Plant(spec, Weather.fixed(-5, 3)), 2 * DAY, 60)
    truth = run.truth
    losses_kwh = [value for name, value in truth._asdict().items() if name.endswith("_loss_kwh")]
    used_kwh = sum(losses_kwh) + truth.delivered_kwh
    assert used_kwh == pytest.approx(truth.fuel_kwh + truth.recovered_kwh, rel=0.03)
    assert truth.starved_h == 0 and 0.005 < truth.flue_loss_kwh / truth.fuel_kwh < 0.15
    assert np.all(run.return_c < run.water_c + 5)
    assert parse_site(spec.owner_site()).fuel == spec.fuel


def test_households_vary_every_constant_that_a_monitor_might_assume():
    specs = [household_plant(seed, "on_off") for seed in range(100)]
    for name in ("fan_m3h_pa", "flow_exponent", "leak_exponent", "exchanger_exponent"):
        values = [getattr(spec, name) for spec in specs]
        assert min(values) < getattr(PlantSpec(), name) < max(values)
    flows_m3h = [spec.flow_40pa_m3h for spec in specs]
    assert min(flows_m3h) < 3.5 and max(flows_m3h) > 30


@pytest.mark.parametrize("firing", ["two_stage", "modulating"])
def test_fuel_follows_the_load(firing):
    run = sample(calm_plant(firing=firing, house_w_k=500, probes=WITH_LOAD), 8 * HOUR, 2)
    assert run.truth.fuel_kwh == pytest.approx(2.2 * 11.9 * 8 * run.load_pct.mean() / 100, rel=0.01)
    assert run.load_pct[run.on].min() == 65 and not run.load_pct[run.off].any()
    assert (len(set(run.load_pct)) == 3) == (firing == "two_stage")


def test_a_first_stage_can_be_as_much_cooler_as_a_data_sheet_has_it():
    # A steel boiler gives about 180 °C at full load and 125 °C at 60 %, with water at 60 °C.
    keys = {"firing": "two_stage", "least_load": 0.6, "exchanger_exponent": 0.65}
    low = calm_plant(flue_c=180, water_c=60, timer_s=(DAY, 60), **keys)
    assert sample(low, HOUR, 600).flue_c[-1] == pytest.approx(125, abs=12)


def test_a_condensing_boiler_gains_the_latent_heat_of_its_return():
    def gain_pct(return_c):
        keys = {"fuel": "natural_gas", "o2_pct": 5.2, "leak_40pa_m3h": 0, "fan_m3h_pa": 0}
        keys |= {"water_c": return_c + 12, "flue_c": return_c + 10, "counterflow": True}
        truth = sample(calm_plant(condensing=True, **keys, **TIMED), HOUR, 600).truth
        return 100 * truth.recovered_kwh / truth.fuel_kwh

    # Methane with 30 % excess air, by its vapour pressure: its dew point is 54 °C.
    assert [gain_pct(c) for c in (30, 40, 50, 60)] == pytest.approx([8.3, 6.1, 2.3, 0], abs=0.5)


def washed_out_l(**keys):
    """The area under the O2 still to come after a stop, times the idle flow at its temperature."""
    keys = {"gas_volume_l": 60, "late_leak_share": 0, "probes": QUICK} | TIMED | keys
    plant = calm_plant(**keys)
    at_stop = sample(plant, 1200 - plant.spec.post_purge_s, 1)  # to the end of a firing
    frames = sample(plant, 120, 0.25)
    share = (20.95 - frames.o2_pct) / (20.95 - at_stop.o2_pct[-1])
    flow_m3h = plant.spec.flow_40pa_m3h * (frames.draught_pa / 40) ** plant.spec.flow_exponent
    return np.sum(share * flow_m3h * (273 + frames.flue_c) / 273) * 0.25 / 3.6


@pytest.mark.parametrize(
    "keys",
    [{}, {"flow_40pa_m3h": 8}, {"gas_passes": 3}, {"pocket_share": 0.3, "pocket_flow": 0.4}],
)
def test_the_idle_air_washes_out_the_gas_volume_however_it_is_mixed(keys):
    assert washed_out_l(**keys) == pytest.approx(60, rel=0.05)


def test_a_fan_that_coasts_or_purges_washes_it_out_sooner():
    still_l = washed_out_l(flow_40pa_m3h=8)
    assert washed_out_l(flow_40pa_m3h=8, fan_coast_s=4) < 0.8 * still_l
    assert washed_out_l(flow_40pa_m3h=8, post_purge_s=60) < 0.3 * still_l


def test_the_o2_probe_can_be_slower_on_its_way_up():
    def to_go(run, edges):  # one time constant after the dead time
        at = edges[0] + 60
        return (run.o2_pct[at] - run.o2_pct[at + 200]) / (
            run.o2_pct[at - 60] - run.o2_pct[at + 200]
        )

    run = sample(calm_plant(probes=replace(EXACT, o2_rise_factor=2), **TIMED), HOUR, 1)
    assert to_go(run, np.flatnonzero(run.off[:-1] & run.on[1:])) == pytest.approx(0.37, abs=0.04)
    assert to_go(run, run.stops) == pytest.approx(0.61, abs=0.04)


def test_an_input_on_the_motor_sees_both_purges_and_the_calls_that_end_in_one():
    keys = {"purge_s": 20, "post_purge_s": 40, "probes": replace(EXACT, burner_signal="motor")}
    run = sample(calm_plant(**keys), 6 * HOUR, 1)
    assert (run.on.sum() - run.truth.firing_h * HOUR) / run.truth.starts == pytest.approx(60, abs=3)
    run = sample(calm_plant(dropped_calls_day=40, **keys), 6 * HOUR, 1)
    assert 4 < len(run.stops) - run.truth.starts < 20


def test_a_stoker_glows_between_calls_and_its_fire_follows_late():
    keys = {"fuel": "pellets", "fuel_kg_h": 5, "o2_pct": 8, "flue_c": 190, "bed_lag_s": 200}
    run = sample(calm_plant(timer_s=(1200, 2400), probes=QUICK, **keys), 4 * HOUR)
    start = np.flatnonzero(run.off[:-1] & run.on[1:])[0]
    assert 17 < run.o2_pct[start] < 20.5 and run.o2_pct[start + 12] > run.o2_pct[start + 200] + 5
    assert 0 < run.truth.ventilation_loss_kwh < run.truth.flue_loss_kwh  # it draws air as it glows
    assert run.truth.fuel_kwh == pytest.approx(5 * 4.8 * run.truth.firing_h, rel=0.15)


def test_pellets_make_the_carbon_dioxide_of_wood():
    flame = Flame(FUELS["pellets"], 1)
    co2_m3h = 0.465 / 12.011 * 22.414
    assert 100 * co2_m3h / flame.dry_m3h(flame.air_m3h(0)) == pytest.approx(20.3, abs=0.2)


def test_cold_oil_comes_out_faster():
    cold, warm = (sample(calm_plant(outdoor_c=c, cold_oil_pct_k=0.2), 60) for c in (-13, 17))
    assert (cold.truth.fuel_kg_h, warm.truth.fuel_kg_h) == pytest.approx((2.2 * 1.04, 2.2 * 0.98))


def test_the_water_follows_the_heating_curve_and_falls_at_night():
    run = sample(calm_plant(outdoor_c=5, curve_k_k=1, setback_k=3, hot_water_kwh_day=0), DAY, 60)
    by_hour = run.water_c.reshape(24, -1).mean(axis=1)
    assert by_hour[10:20].mean() == pytest.approx(55, abs=2)
    assert by_hour[3:6].mean() == pytest.approx(46, abs=3)


def test_a_boiler_goes_cold_on_holiday_if_it_is_cold_start_and_in_summer_if_switched_off():
    away = sample(calm_plant(Fault("holiday"), outdoor_c=8, cold_start=True), DAY, 600)
    summer = sample(calm_plant(outdoor_c=20, summer_off_c=15), 2 * DAY, 600)
    for run in (away, summer):
        assert run.truth.starts <= 1 and run.water_c[-1] < 40
    assert sample(calm_plant(Fault("holiday"), outdoor_c=8), DAY, 600).water_c[-1] > 70


def idle_pa(*faults, **keys):
    run = sample(calm_plant(*faults, **TIMED, **keys), 2 * HOUR, 10)
    return np.median(run.draught_pa[run.off])


def test_a_regulator_holds_the_draught_in_frost_and_gale_but_cannot_raise_it():
    assert 10 < idle_pa(regulator_pa=10, outdoor_c=-20) < 13 < idle_pa(outdoor_c=-20) / 2
    assert 10 < idle_pa(Fault("gale", size=15), regulator_pa=10) < 15
    assert idle_pa(regulator_pa=50) == pytest.approx(idle_pa(), abs=0.5)


def test_behind_a_hood_the_boiler_has_only_the_draught_of_its_own_warmth():
    calm_pa = idle_pa(hood=True, friction_pa=1)
    assert calm_pa == pytest.approx(3, abs=1)  # a metre of gas at 100 °C, in a room at 24 °C
    assert idle_pa(Fault("gale", size=15), hood=True, friction_pa=1) < calm_pa + 1.5


def test_a_sealed_flue_is_under_pressure_and_loses_heat_over_its_intake_air():
    keys = {"room_sealed": True, "friction_pa": 60, "leak_40pa_m3h": 0, "outdoor_c": -10}
    cold, warmed = (sample(calm_plant(intake_preheat=x, **keys, **TIMED), HOUR) for x in (0, 0.2))
    assert cold.draught_pa[cold.on].max() < 0
    assert warmed.truth.flue_loss_kwh < 0.9 * cold.truth.flue_loss_kwh


@pytest.mark.long
def test_an_extractor_takes_draught_at_mealtimes_and_a_stove_adds_it_in_the_evening():
    plain, cooking, stove = (
        sample(calm_plant(**keys, **TIMED), 4 * DAY, 300)
        for keys in ({}, {"extractor_pa": 8}, {"stove_kw": 6})
    )
    hour = plain.time_s % DAY / HOUR
    lost_pa, gained_pa = plain.draught_pa - cooking.draught_pa, stove.draught_pa - plain.draught_pa
    assert lost_pa.max() == pytest.approx(7.5, abs=1.5) and lost_pa[hour < 10].max() < 0.5
    assert gained_pa[hour > 17].max() > 5 > gained_pa[(hour > 8) & (hour < 15)].max()


def test_a_branch_is_the_plant_that_had_its_faults_from_the_start():
    faults = [Fault("air_leak", 9 * HOUR), Fault("sensor_zero", 10 * HOUR, channel="flue_c")]
    spec = household_plant(1, "two_stage", 0)
    trunk, whole, healthy = Plant(spec), Plant(spec, faults=faults), Plant(spec)
    past = list(trunk.frames(4 * HOUR, 60))
    assert past + list(trunk.branch(faults).frames(DAY, 60)) == list(whole.frames(28 * HOUR, 60))
    assert past + list(trunk.frames(DAY, 60)) == list(healthy.frames(28 * HOUR, 60))
    with pytest.raises(ValueError, match="start_s"):
        trunk.branch(faults)


def test_a_scenario_file_takes_the_keys_and_the_faults():
    plant = {"firing": "two_stage", "regulator_pa": 12, "probes": {"burner_signal": "motor"}}
    given = {"duration": "1h", "plant": plant, "fault": [{"kind": "clogged_nozzle"}]}
    scenario = Scenario.model_validate(given)
    assert scenario.plant.spec().regulator_pa == 12
    assert scenario.plant_faults() == [Fault("clogged_nozzle")]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PlantSpec(firing="pulsed"), "firing must be one of"),
        (lambda: PlantSpec(hood=True, regulator_pa=10), "at most one of"),
        (lambda: PlantSpec(room_sealed=True, stove_kw=5), "cannot act on"),
        (lambda: PlantSpec(dropped_calls_day=2), "needs a purge_s"),
        (lambda: PlantSpec(gas_passes=1.5), "whole number"),
        (lambda: household_plant(1, "steam"), "boiler must be one of"),
        (lambda: Plant(faults=[Fault("damper_stuck")]), "needs a plant with a damper"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
