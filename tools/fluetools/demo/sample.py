"""The sample in `examples/`: 30 hours of a simulated oil boiler, and its site file."""

import json
from pathlib import Path

from fluetools.plant import Plant, PlantSpec, Truth, Weather, write_log
from fluewatch.units import HOUR_S

LOG_FILE, SITE_FILE = "boiler.csv", "site.toml"
_HEADING = "# The simulated oil boiler of boiler.csv. The price is made up.\n"


def sample_plant() -> Plant:
    return Plant(PlantSpec(), Weather.synthetic(seed=2, season="winter"), seed=2)


def write_sample(folder: Path) -> Truth:
    plant = sample_plant()
    write_log(folder / LOG_FILE, plant.frames(30 * HOUR_S, 30))
    site = plant.spec.site() | {"fuel_price_per_l": 1.1}
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in site.items()]
    (folder / SITE_FILE).write_text(_HEADING + "".join(lines), encoding="utf-8")
    return plant.truth
