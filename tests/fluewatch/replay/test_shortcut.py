"""The replay's short cut gives the records of the monitor that a board runs."""

import numpy as np
import pytest

from fluecore.channels import O2
from fluecore.monitor import Monitor
from fluetools.plant import BOILERS, Fault, Plant, Weather, household_plant
from fluewatch.config import parse_site
from fluewatch.logs.plain import Plain, marked_readings
from fluewatch.replay.shortcut import ShortcutMonitor

DAY_S = 86_400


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
    steps = draw.choice((1, 0, 2, 40), len(rows), p=(0.994, 0.002, 0.002, 0.002))
    return spec, (1000 * interval_s * steps).tolist(), burner, values


def rows_of(monitor, sites, elapsed_ms, burner, readings):
    records = []
    for at, sample in enumerate(zip(elapsed_ms, burner, readings, strict=True)):
        if at % 500 == 499:
            monitor.configure(sites[at // 500 % len(sites)])
        records += monitor.feed(*sample)
    return [record.to_row() for record in records + monitor.close()]


@pytest.mark.parametrize("seed", range(len(BOILERS)))
def test_it_gives_the_monitors_own_records_on_a_damaged_log(seed):
    spec, elapsed_ms, burner, values = damaged_log(seed, (60, 10, 30, 7)[seed % 4])
    site = parse_site(spec.owner_site(describes_boiler=seed % 2 == 0))
    sites = [site.monitor_site(faulty_channels=1 << O2), *[site.monitor_site()] * 3]
    marked = marked_readings(values)
    assert 0.3 < np.mean([type(row) is Plain for row in marked]) < 1
    expected = rows_of(Monitor(sites[1]), sites, elapsed_ms, burner, list(map(list, marked)))
    assert rows_of(ShortcutMonitor(sites[1]), sites, elapsed_ms, burner, marked) == expected
