"""A trial is a seed, a case and a size. The seed draws the house, its owner and its weather."""

import os
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from random import Random
from typing import Any

from fluecore.errors import InputError
from fluetools.bench.diagnosis.cases import (
    CASES,
    FLOW,
    FLOW_WITH_VOLUME,
    HEALTHY,
    QUIET_CASES,
    SLOW_SOOT,
    SLOW_SOOT_BARE,
)
from fluetools.plant import BOILERS, Fault, Plant, PlantSpec, Weather, household_plant
from fluewatch.advice.weather import read_weather
from fluewatch.config import suggestion
from fluewatch.units import DAY_S, HOUR_S

TUNING_SEED = 1000  # seeds under 10 000 may be looked at, and tuned on
FRESH_SEED = 170_000  # held out: move on to new seeds after any fix that these have prompted
HEALTHY_S = 10 * DAY_S
YEAR_DAYS, SEASON_DAYS, FLOW_DAYS = 364, 91, 7
YEAR_START_S = 1_767_225_600
WEATHER_FILE = "weather-sand-point-tmy3.csv"
_MISSING_CHANCE = 0.12
_HEATING_DAYS = (288, 435)  # from the middle of October to early March
_LATE_WINTER_DAYS = (10, 60)  # so that half a year has frost, spring and summer
_FULL_FIRE_H_DAY = 4.5  # over a year; turns soot's daily pace into one by the fuel burnt


@dataclass(frozen=True)
class Trial:
    seed: int
    case: str
    size: float = 0  # of the fault; for slow soot, the days that it runs

    @property
    def name(self) -> str:
        return f"{self.seed}/{self.case}" + (f"/{self.size:g}" if self.size else "")

    @property
    def is_flow(self) -> bool:
        return self.case in (FLOW, FLOW_WITH_VOLUME)

    @property
    def is_slow_soot(self) -> bool:
        return self.case in (SLOW_SOOT, SLOW_SOOT_BARE)

    @property
    def is_full_size(self) -> bool:
        return self.case in CASES and self.size == CASES[self.case].sizes[-1]

    @property
    def boiler(self) -> str:
        """The idle flow is tried on the first four kinds, which have a fan and an open chimney."""
        return BOILERS[self.seed % (4 if self.is_flow else len(BOILERS))]

    @cached_property
    def has_one_flame(self) -> bool:
        return self.spec().firing == "on_off"

    @property
    def hides_its_load(self) -> bool:
        """A modulating burner with no load signal, on which firings cannot be compared."""
        spec = self.spec()
        return spec.firing == "modulating" and "load_pct" not in spec.sensors

    @property
    def interval_s(self) -> int:
        if self.is_flow:
            return (10, 5, 10, 2, 10, 5, 10, 3, 10, 5, 1)[self.seed % 11]
        choices = (30, 60, 60) if self.is_slow_soot else (10, 30, 20, 60, 10, 30, 5)
        return choices[self.seed % len(choices)]

    @property
    def has_real_weather(self) -> bool:
        return self._draw("weather").random() < 0.5 and real_weather() is not None

    @property
    def start_s(self) -> int:
        days = _LATE_WINTER_DAYS if self.is_slow_soot else _HEATING_DAYS
        return YEAR_START_S + self._draw("start").randrange(*days) * DAY_S

    @property
    def onset_s(self) -> float:
        """From the start. The plant's physics runs four hours ahead of the healthy days' end."""
        if self.case not in CASES:
            return 0.0
        return HEALTHY_S + self._draw(f"onset {self.case}").uniform(4, 28) * HOUR_S

    @property
    def duration_s(self) -> float:
        if self.case in CASES:
            return self.onset_s + CASES[self.case].watched_s
        return HEALTHY_S if self.case == HEALTHY else (self.size or FLOW_DAYS) * DAY_S

    @property
    def fits(self) -> bool:
        """Whether this house can have the fault, and has the sensors that could show it."""
        case, spec = CASES.get(self.case), self.spec()
        return not case or (case.fits(spec) and set(case.needs) <= set(spec.sensors))

    def weather(self) -> Weather:
        return (self.has_real_weather and real_weather()) or _synthetic_weather(self.seed)

    def spec(self) -> PlantSpec:
        spec = household_plant(self.seed, self.boiler, _MISSING_CHANCE)
        probes = spec.probes
        if self.is_flow:
            kept = {"o2_pct", "draught_pa"}
            probes = replace(probes, missing=tuple(sorted(set(probes.missing) - kept)))
        if self.case == SLOW_SOOT_BARE:
            others = {*probes.missing, *spec.sensors} - {"flue_c"}
            probes = replace(probes, missing=tuple(sorted(others)))
        return replace(spec, probes=probes)

    def site(self) -> dict[str, Any]:
        """Half of the owners also say what kind of burner and flue they have."""
        spec = self.spec()
        site = spec.owner_site(describes_boiler=self._draw("owner").random() < 0.5)
        if self.case == FLOW_WITH_VOLUME:
            site["gas_volume_l"] = round(spec.gas_volume_l)
        return site

    def plant(self) -> Plant:
        return Plant(self.spec(), self.weather(), self.faults(), self.seed, self.start_s)

    def faults(self) -> list[Fault]:
        if self.is_slow_soot:
            return self._a_years_events()
        if not (case := CASES.get(self.case)):
            return []
        end_s = case.lasts_s and self.onset_s + case.lasts_s
        return [Fault(case.fault, self.onset_s, end_s, case.ramp_s, self.size, case.channel)]

    def _a_years_events(self) -> list[Fault]:
        """Soot of 0.1 to 0.2 K a day, a sweep that nobody logs, holidays, and ageing sensors."""
        draw, year_s = self._draw("year"), YEAR_DAYS * DAY_S
        events = [
            Fault("sooting", size=draw.uniform(0.1, 0.2) * 100 / _FULL_FIRE_H_DAY),
            Fault("sweep", draw.uniform(0.45, 0.9) * year_s),
        ]
        for half in (0, 0.5):
            away_s = draw.uniform(half + 0.05, half + 0.45) * year_s
            back_s = away_s + draw.uniform(4, 14) * DAY_S
            events.append(Fault("holiday", away_s, back_s, size=draw.uniform(4, 9)))
        for channel, most in (("flue_c", 2.0), ("o2_pct", 0.25), ("draught_pa", 1.0)):
            drift = Fault("sensor_drift", 0, None, year_s, draw.uniform(-most, most), channel)
            events += [drift] if channel in self.spec().sensors else []
        return events

    def _draw(self, what: str) -> Random:
        return Random(f"trial {what} {self.seed}")


def trial_named(name: str) -> Trial:
    """From SEED/CASE or SEED/CASE/SIZE."""
    try:
        seed, case, *sizes = name.split("/")
        (size,) = map(float, sizes) if sizes else (_usual_size(case),)
        trial = Trial(abs(int(seed)), case, size)
    except ValueError:
        raise InputError(f"name a trial as SEED/CASE or SEED/CASE/SIZE, not {name}") from None
    if case not in (known := [*CASES, *QUIET_CASES]):
        raise InputError(f"there is no case {case}; {suggestion(case, known)}")
    if case not in CASES and not 0 <= size <= 10 * YEAR_DAYS:
        raise InputError(f"{name}: the size is the days to run, up to ten years")
    if not trial.fits:
        raise InputError(f"{name}: this {trial.boiler} boiler lacks a part or a sensor for that")
    try:
        trial.faults()
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    return trial


def _usual_size(case: str) -> float:
    if case in CASES:
        return CASES[case].sizes[-1]
    return YEAR_DAYS if case in (SLOW_SOOT, SLOW_SOOT_BARE) else 0


def plan(long: bool, first_seed: int = FRESH_SEED) -> list[Trial]:
    """The slowest come first, so that two processes end together."""
    households, flows = (16, 48) if long else (8, 4)
    spans_days = [YEAR_DAYS] * 3 + [YEAR_DAYS // 2] * 5 if long else [SEASON_DAYS] * 2
    trials = [
        Trial(first_seed + 400 + at, SLOW_SOOT_BARE if at == 0 else SLOW_SOOT, days)
        for at, days in enumerate(spans_days)
    ]
    for seed in range(first_seed, first_seed + households):
        trials += _household_trials(seed, long)
    if long:
        trials += _sizes_left_out(trials)
    for seed in range(first_seed + 200, first_seed + 200 + flows):
        trials += [Trial(seed, FLOW), Trial(seed, FLOW_WITH_VOLUME)]
    return trials


def _sizes_left_out(trials: list[Trial]) -> list[Trial]:
    """A fault that few houses can have may miss a size by turns. The first of them gets it."""
    tried = {(trial.case, trial.size) for trial in trials}
    first_seeds = {trial.case: trial.seed for trial in reversed(trials) if trial.case in CASES}
    return [
        Trial(seed, case, size)
        for case, seed in first_seeds.items()
        for size in CASES[case].sizes
        if (case, size) not in tried
    ]


def _household_trials(seed: int, long: bool) -> list[Trial]:
    """The short form has every other case, and no small faults."""
    trials = [Trial(seed, HEALTHY)]
    cases = list(CASES.items())
    for name, case in cases if long else cases[seed % 2 :: 2]:
        *smaller, full = case.sizes
        trials.append(Trial(seed, name, full))
        if smaller and long:
            # By turns, such that each kind of boiler meets each size.
            trials.append(Trial(seed, name, smaller[(seed + seed // len(BOILERS)) % len(smaller)]))
    return [trial for trial in trials if trial.fits]


@cache
def _synthetic_weather(seed: int) -> Weather:
    return Weather.synthetic(seed)


@cache
def real_weather() -> Weather | None:
    """A typical year (TMY3) at a cold and windy site, if the field data is at hand."""
    folder = os.environ.get("FLUEWATCH_FIELD_DATA")
    if not folder or not (path := Path(folder) / WEATHER_FILE).is_file():
        return None
    year = read_weather(path)
    return Weather(year.outdoor_c, year.wind_m_s, year.wind_from_deg, YEAR_START_S)
