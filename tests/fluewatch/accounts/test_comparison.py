"""Did it help? `fluetools.bench.accounts` measures the same on many simulated plants."""

import numpy as np
import pytest
from scipy.special import stdtrit

from fluewatch.accounts import changes
from fluewatch.accounts.comparison import compare, student_95
from fluewatch.accounts.losses import Losses
from fluewatch.config import parse_site
from fluewatch.store import service_log
from tests.support.boards import DAY_S, START_S
from tests.support.command import fluewatch, fluewatch_json, refusal
from tests.support.housekeeping import cycles, duty_at, keep
from tests.support.web import person, program, text_of

AT_S = START_S + 35 * DAY_S


def wandering(draw, count, memory):
    values = [draw.normal()]
    while len(values) < count:
        values.append(memory * values[-1] + draw.normal() * (1 - memory**2) ** 0.5)
    return np.array(values)


def compared(outdoor_c, fuel_kwh, before=35):
    days = [
        Losses(at * DAY_S, (at + 1) * DAY_S, 24, 24, burn_h=1, fuel_kwh=kwh, outdoor_c=now_c)
        for at, (now_c, kwh) in enumerate(zip(outdoor_c, fuel_kwh, strict=True))
    ]
    return compare(days[:before], days[before:], before * DAY_S)


def test_a_milder_month_is_no_saving_and_a_saving_shows_through_a_colder_one():
    spells_k = 3 * wandering(np.random.default_rng(1), 70, 0.7)
    for warmer_k, share in ((5, 1.0), (-5, 0.88)):
        outdoor_c = spells_k + np.repeat([0, warmer_k], 35)
        found = compared(outdoor_c, (20 + 6 * (17 - outdoor_c)) * np.repeat([1, share], 35))
        assert found.saving_pct == pytest.approx(100 * (1 - share), abs=0.3)


@pytest.mark.long
@pytest.mark.parametrize("memory", [0.0, 0.7])
def test_where_nothing_changed_the_interval_holds_zero_though_habits_last_for_days(memory):
    draw, held = np.random.default_rng(2), []
    for _ in range(300):
        outdoor_c = 3.5 * wandering(draw, 70, 0.7)
        fuel_kwh = 20 + 6 * (17 - outdoor_c) + 8 * wandering(draw, 70, memory)
        ends = compared(outdoor_c, fuel_kwh).saving_interval_pct
        held.append(ends is not None and ends[0] <= 0 <= ends[1])  # "not yet" counts as a miss
    print(f"memory {memory}: held {sum(held)} of {len(held)}")
    assert 0.9 <= np.mean(held) < 1


@pytest.mark.parametrize(
    ("outdoor_c", "before", "cause", "wait_days"),
    [
        ([0, 3] * 20, 35, "Not yet", 9),
        ([0, 3] * 20, 5, "there are 5", None),
        ([18, 22] * 15 + [0, 3] * 15, 30, "in weather like that before", 14),
        ([None] * 70, 35, "outdoor temperature", None),
    ],
)
def test_too_little_gets_no_figure_but_its_reason(outdoor_c, before, cause, wait_days):
    found = compared(outdoor_c, [100.0] * len(outdoor_c), before)
    assert (found.saving_pct, found.saving_interval_pct, found.wait_days) == (None, None, wait_days)
    assert cause in found.withheld


def improved(store, **site):
    def outdoor_c(time_s):
        return (time_s - START_S) // DAY_S * 5 % 11 - 6.0

    def duty(time_s):
        return duty_at(outdoor_c(time_s)) * (0.9 if time_s >= AT_S else 1)

    device = keep(store, cycles(70, outdoor_c=outdoor_c, duty=duty), **site)
    with store.write() as db:
        service_log.add(db, device.id, AT_S, "note", "Loft insulated")
    return device


@pytest.mark.parametrize("site", [{"fuel_kg_h": 2}, {}])
def test_each_entry_of_the_log_leads_to_its_comparison(either_store, site):
    improved(either_store, **site)
    reader, link = person(either_store, "read"), f"/boilers/cellar/compare?at_s={AT_S}"
    assert link in reader.get("/boilers/cellar/log").text
    said = text_of(reader.get(link).text)
    assert "it burns 10.0 % less fuel" in said and "Flue loss −10.0 %" in said
    assert "Ventilation loss +" in said  # the burner rests for longer


def test_a_smaller_nozzle_counts_and_its_doubt_widens_the_interval(store):
    device = improved(store, fuel_kg_h=2)
    with store.write() as db:
        changes.change_site(db, device, parse_site({"fuel_kg_h": 1.8}), AT_S)
    found = program(store).get(f"/api/v1/devices/cellar/compare?at_s={AT_S}").json()
    assert found["saving_pct"] == pytest.approx(19, abs=0.1)
    assert found["saving_interval_pct"][0] < 10


def test_a_smaller_nozzle_that_nobody_logged_is_not_taken_for_more_fuel(store):
    smaller = cycles(20, AT_S, duty=lambda _: 0.3, flue_c=170.0)
    keep(store, cycles(35, duty=lambda _: 0.25) + smaller, fuel_kg_h=2)
    found = program(store).get(f"/api/v1/devices/cellar/compare?at_s={AT_S}").json()
    assert found["saving_pct"] is None and "another nozzle" in found["withheld"]


@pytest.mark.long
def test_the_command(store, tmp_path):
    improved(store, fuel_kg_h=2)
    asked = "compare", "cellar", "--data", tmp_path
    found = fluewatch_json(*asked, "--at", "2025-02-05")
    low, high = found["saving_interval_pct"]
    assert 9.5 < low <= found["saving_pct"] <= high < 10.5
    assert "Wait at least 12 more days" in fluewatch(*asked, "--at", "2025-03-10").stdout.replace(
        "\n", " "
    )
    assert "write the time" in refusal(*asked, "--at", "last week")


def test_students_t_is_never_narrower_than_scipys():
    for freedom in (2 * 1.1**step for step in range(70)):
        assert 0.9995 < student_95(freedom) / stdtrit(freedom, 0.975) < 1.01
