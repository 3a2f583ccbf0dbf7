"""The advice must agree with the alerts, and claim no more than it knows."""

import pytest

from fluewatch.advice.adviser import advise
from fluewatch.advice.observed import Observed, observe
from fluewatch.alerts import Alert
from fluewatch.analysis.fit import Fit, FlowFit
from fluewatch.config import parse_site
from fluewatch.report.advice_text import advice_text
from fluewatch.report.display import Display
from fluewatch.report.losses import days_of
from tests.support.advised import named
from tests.support.boards import DAY_S, START_S
from tests.support.housekeeping import cycles

SITE = {"fuel": "oil", "fuel_kg_h": 2.2}


def advised(observed=None, **keys):
    site = parse_site(SITE | keys)
    advice = advise(site, observed)
    return advice, " ".join(advice_text(advice, Display(site)).split())


def seen(records, fit=None, alerts=()):
    return observe(fit or Fit(), days_of(records, parse_site({}).zone), records, alerts)


def learnt(m3h, **more):
    interval = 0.8 * m3h, 1.2 * m3h
    return FlowFit(flow_40pa_m3h=m3h, exponent=0.6, interval_m3h=interval, basis="learnt", **more)


def test_a_sweep_that_an_alert_asks_for_comes_first_however_dear():
    keys = {"sweep_cost": 500, "advice": {"soot_rise_k": 14}}
    advice, text = advised(Observed(alerts=frozenset({"soot"})), **keys)
    assert (advice.measures[0].name, advice.measures[0].pays) == ("sweep", True)
    assert "1. Sweep the boiler (due now" in text
    assert "Sweep the boiler (not due yet)" in advised(**keys)[1]


def test_beside_a_starved_flame_nothing_takes_air_or_draught_from_it():
    throttling = ("tune_air", "draught_regulator", "balanced_draught")
    assert all(named(advised()[0].measures)[name].applies for name in throttling)
    measures = named(advised(Observed(alerts=frozenset({"flue_blocked"})))[0].measures)
    assert all("blocked flue" in measures[name].action for name in throttling)


def test_a_payback_of_over_ten_years_is_not_called_paying():
    saving = named(advised()[0].measures)["condenser"].saving.money
    advice, text = advised(costs={"condenser": 12 * saving})
    measure = named(advice.measures)["condenser"]
    assert 10 < measure.payback_years < measure.lasts_years and not measure.pays
    assert "Fit a condenser (pays back slowly)" in text


def test_a_damper_stops_the_air_that_passes_the_burner_and_no_more():
    advice, _ = advised(flow_40pa_m3h=20, leak_40pa_m3h=5)
    saved_kwh = named(advice.measures)["burner_damper"].saving_alone.kwh
    assert saved_kwh == pytest.approx(0.9 * 15 / 20 * advice.ventilation_fuel.kwh, rel=0.02)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("burner_damper", {"air_damper": True}),
        ("burner_damper", {"flow_40pa_m3h": 4}),
        ("burner_damper", {"fuel": "pellets"}),
        ("draught_regulator", {"draught_control": "regulator"}),
        ("draught_regulator", {"room_sealed": True}),
    ],
)
def test_a_cure_is_not_sold_where_it_cannot_help(name, keys):
    assert not named(advised(**keys)[0].measures)[name].applies


def test_a_stuck_damper_is_to_be_repaired():
    fit = Fit(flow=learnt(22, earlier=[learnt(5, until_s=START_S)]))
    advice, _ = advised(Observed(fit, alerts=frozenset({"ventilation_loss"})), air_damper=True)
    assert advice.measures[0].title == "Repair the air damper"


def test_the_ventilation_loss_is_measured_only_once_its_flow_is():
    guessed, known = (
        named(advised(seen(cycles(3), Fit(flow=flow)))[0].losses)["ventilation"]
        for flow in (None, learnt(6))
    )
    assert (guessed.basis, known.basis) == ("assumed", "measured")
    assert guessed.interval_kwh[0] < known.kwh < known.interval_kwh[1] < guessed.interval_kwh[1]


def test_an_assumed_flow_is_the_pages_own_unless_the_site_rules_it_out():
    flow = FlowFit(flow_40pa_m3h=12, exponent=0.61, interval_m3h=(3.2, 33), basis="assumed")
    shown, damped = (
        named(advised(Observed(Fit(flow=flow)), **keys)[0].inputs)["flow_40pa_m3h"]
        for keys in ({}, {"air_damper": True})
    )
    assert (shown.value, shown.source) == (12, "assumed")
    assert damped.value < 10


def test_a_large_plant_is_not_taken_for_a_house():
    advice, text = advised(fuel_kg_h=500)
    assert not any(measure.applies for measure in advice.measures) and "5950 kW" in text
    advice, text = advised(seen(cycles(3)), fuel_kg_h=None)
    assert text.startswith("Note: The boiler's size is not known") and "this boiler" not in text
    assert named(advice.inputs)["heat_loss_w_k"].source == "assumed"


def test_a_loss_whose_readings_were_discarded_is_assumed():
    advice, _ = advised(seen(cycles(3, flue_end_c=900.0, o2_pct=5.0)))
    assert named(advice.losses)["flue"].basis == "assumed"


def test_no_reading_of_a_faulty_sensor_is_used():
    sound, stuck = cycles(4, o2_pct=5.0), cycles(2, START_S + 4 * DAY_S, o2_pct=12.0)
    alert = Alert("sensor_fault", "warning", "", {}, "", START_S + 5 * DAY_S)
    advice, text = advised(seen(sound + stuck, Fit(faulty_channels=["o2_pct"]), [alert]))
    assert named(advice.inputs)["o2_pct"].source == "assumed" and "sensor is at fault" in text
    mended = seen(sound + stuck, alerts=[alert._replace(cleared_s=START_S + 6 * DAY_S)])
    assert mended.means["o2_pct"] == pytest.approx(5)


def test_a_flame_that_turns_down_is_counted_by_its_fuel():
    def heat_loss_w_k(records):
        return named(advised(seen(records))[0].inputs)["heat_loss_w_k"].value

    turned_down = cycles(3, duty=lambda _: 0.6, load_pct=50.0)
    assert heat_loss_w_k(turned_down) == pytest.approx(
        heat_loss_w_k(cycles(3, duty=lambda _: 0.3)), rel=0.03
    )


def test_three_measures_are_told_and_the_rest_only_named():
    _, text = advised()
    assert " 3. " in text and " 4. " not in text and "After those: " in text
