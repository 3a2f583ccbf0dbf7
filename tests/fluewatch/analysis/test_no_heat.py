"""A boiler that has gone cold is named in heating weather, and only then."""

from math import exp

import pytest

from fluewatch.analysis import Analyst
from fluewatch.config import SiteSettings
from tests.support.bench_boiler import Run
from tests.support.diagnosing import Watched

ALL_DAY = (0, 24)
GATEWAY = dict.fromkeys(("draught_pa", "flue_c", "o2_pct", "room_c"))  # burner, water and outdoor


def house(outdoor_c, **settings):
    return Watched(mean_outdoor_c=outdoor_c, season_k_day=0, step_s=60, **settings)


@pytest.mark.parametrize("forced", [{}, GATEWAY, {"water_c": None}, {"outdoor_c": None}])
def test_it_is_named_within_half_a_day_in_frost_and_clears_with_the_heat(forced):
    watched = house(-8, forced=forced).run(1).run(0.75, off_h=ALL_DAY)
    assert watched.days_until("no_heat") < 0.5
    assert watched.told()[0].severity == "warning"
    assert watched.run(0.1, off_h=(0, 0)).story() == ["no_heat raised", "no_heat cleared"]


def test_an_input_that_stays_on_in_a_lockout_is_no_heat():
    watched = house(-8, forced=GATEWAY).run(1).run(0.5, fuel_kept=1e-6)
    assert watched.records[-1].firing
    assert watched.story() == ["no_heat raised"]


def test_water_near_freezing_is_critical():
    watched = house(-8, forced=GATEWAY).run(1).run(0.5, off_h=ALL_DAY)
    watched.run(0.2, drifts_per_day={"water_c": -125})
    assert [each.severity for each in watched.told()] == ["warning", "critical"]


def test_a_night_with_the_boiler_off_is_no_fault_even_the_first_time():
    assert house(-8, forced=GATEWAY).run(1).run(2, off_h=(0, 9)).story() == []


def test_a_boiler_that_is_switched_off_in_summer_is_no_fault():
    assert house(17, forced=GATEWAY).run(1).run(4, off_h=ALL_DAY).story() == []


def test_a_long_rest_that_comes_every_day_is_learnt_as_a_habit():
    watched = house(-8, forced=GATEWAY).run(1).run(6, off_h=(0, 14))
    assert watched.story() == 2 * ["no_heat raised", "no_heat cleared"]
    assert watched.run(1, off_h=ALL_DAY).story()[4:] == ["no_heat raised"]


def cold_start_boiler(outdoor_c):
    """It has been seen to fire only on demand, from water at 25 °C."""
    run = Run(60)
    for _ in range(12):
        run.idle(3600, water_c=25.0, outdoor_c=outdoor_c)
        run.fire(1800, water_c=60.0, outdoor_c=outdoor_c)
    return run


def kinds_after_cooling(run, days, time_constant_h, outdoor_c):
    """The water cools from 60 °C to the room's 20."""

    def water_c(seconds):
        return 20 + 40 * exp(-seconds / 3600 / time_constant_h)

    run.idle(days * 86_400, water_c=water_c, outdoor_c=outdoor_c)
    return [change.kind for change in Analyst(SiteSettings()).feed(run.records)]


def test_a_holiday_in_which_nothing_calls_for_heat_is_no_fault():
    assert kinds_after_cooling(cold_start_boiler(-3.0), 2, 20, -3.0) == []


def test_water_that_a_pump_drains_shows_a_call_for_heat():
    assert kinds_after_cooling(cold_start_boiler(-3.0), 0.5, 1.5, -3.0) == ["no_heat"]


def test_no_house_goes_without_heat_for_days_in_frost():
    assert kinds_after_cooling(cold_start_boiler(-8.0), 4, 20, -8.0) == ["no_heat"]


def test_with_no_water_sensor_a_mild_spell_is_given_two_days():
    watched = house(5, forced={"water_c": None, "outdoor_c": 5.0}).run(0.9).run(2.3, off_h=ALL_DAY)
    assert 1.9 < watched.days_until("no_heat") < 2.3
