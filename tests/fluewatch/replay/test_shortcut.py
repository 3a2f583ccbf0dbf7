"""The replay's short cut gives the records of the monitor that a board runs."""

import numpy as np
import pytest

from fluecore.monitor import Monitor
from fluecore.record import FIELDS
from fluetools.plant import BOILERS, Fault, Plant, Weather, household_plant
from fluewatch.config import parse_site
from fluewatch.logs.samples import Samples, Table
from fluewatch.replay import Replay

DAY_S = 86_400
FIRST_SUM = FIELDS.index(("fuel_j", 1))


def damaged_log(seed, interval_s):
    """A household's day with a reversed flue, and readings that spike, die or go missing."""
    spec = household_plant(seed, BOILERS[seed % len(BOILERS)], 0.12)
    faults = [Fault("downdraught", 0.3 * DAY_S, 0.35 * DAY_S)]
    plant = Plant(spec, Weather.synthetic(seed), faults, seed)
    rows = np.array(list(plant.frames(DAY_S, interval_s)), float)
    draw, values = np.random.default_rng(seed), rows[:, 2:]
    for wrong in (np.nan, np.inf, 0.0, -17.78, 45.0, 140.0, 9999.0):
        for _ in range(12):
            at = draw.integers(len(rows))
            values[at : at + draw.choice((1, 1, 2, 20)), draw.integers(6)] = wrong
    burner = [None if draw.random() < 0.003 else state == 1 for state in rows[:, 1].tolist()]
    steps = draw.choice((1, 2, 40), len(rows), p=(0.997, 0.002, 0.001))
    return spec, (1000 * interval_s * steps).cumsum().tolist(), burner, values


def rows_of(site, time_ms, burner, readings):
    """A plain list of readings takes no short cut."""
    records = Replay(site).records([Samples(time_ms, burner, readings)])
    return np.array([record.to_row() for record in records], float)


@pytest.mark.parametrize("seed", range(2 * len(BOILERS)))
def test_it_gives_the_monitors_own_records_on_a_damaged_log(seed, monkeypatch):
    spec, time_ms, burner, values = damaged_log(seed, (60, 10, 30, 60, 7)[seed % 5])
    site, table = parse_site(spec.owner_site(describes_boiler=seed >= len(BOILERS))), Table(values)
    expected = rows_of(site, time_ms, burner, list(table))
    fed, feed = [], Monitor.feed
    monkeypatch.setattr(Monitor, "feed", lambda *given: fed.append(1) or feed(*given))
    rows = rows_of(site, time_ms, burner, table)
    # Sums that are taken in another order may now and then round to the next digit.
    np.testing.assert_allclose(rows, expected, rtol=1e-7, atol=1)
    is_near_only = (rows != expected) & ~np.isnan(expected)
    assert is_near_only.mean() < 0.005 and not is_near_only[:, :FIRST_SUM].any()
    assert len(fed) < len(time_ms) - 0.2 * burner.count(False)
