"""The conditions that a boiler works in, beyond what one hour measures: its load and the season."""

from dataclasses import dataclass, field
from typing import Literal

from fluecore.models.combustion import SOLID_FUELS
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.regression import Mean
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S

FlameKind = Literal["fixed", "known", "unknown"]  # the last two vary

OILS = ("oil", "kerosene")
UNKNOWN_LOAD = (
    "The flame varies, and nothing tells its size, so the boiler cannot be compared with itself "
    "at equal load. A load signal (load_pct) would cure that."
)

_VARYING = ("two_stage", "modulating")
_LOAD_KNEES = (1.0, 0.75, 0.5, 0.3)
_FORGOTTEN_S = 2 * DAY_S  # of hours with a firing
_BLIND_S = 10 * DAY_S
_USUAL_WATER_C = 60.0
_HOT_FLUE_K = 220.0
_TANK_MEMORY_S = 3 * DAY_S  # judgement: a cubic metre of oil in a bare steel tank
# By rule of thumb, heating starts at 17 °C, and a house's burner runs a quarter of the time at 0.
_HEATING_LIMIT_C = 17.0
_K_PER_DUTY = 68.0


@dataclass
class Working:
    flame: FlameKind = "fixed"
    unconfirmed_s: float = 0.0  # since the flame last showed itself to be of this kind
    unknown_s: float = 0.0  # for how long it has been "unknown"
    outdoor_c: float | None = None  # or what the duty suggests, where it was never measured
    has_outdoor: bool = False
    tank: Mean = field(default_factory=Mean)  # the same, as slowly as an outdoor tank follows it

    def learn(self, site: SiteSettings, hour: Hour) -> None:
        if hour.outdoor_c is not None:
            self.outdoor_c, self.has_outdoor = hour.outdoor_c, True
        elif not self.has_outdoor:
            self.outdoor_c = outdoor_by_duty_c(hour.usual_duty)
        self.tank.add(self.outdoor_c, hour.length_s, _TANK_MEMORY_S)
        is_said_to_vary = hour.flame_varies or site.burner_kind in _VARYING
        if hour.load is not None:
            self.flame, self.unconfirmed_s = "known", 0.0
        elif is_said_to_vary and self.flame != "known":
            self.flame, self.unconfirmed_s = "unknown", 0.0
        elif hour.duty and self.flame != "fixed":
            self.unconfirmed_s += hour.length_s
            if self.unconfirmed_s > _FORGOTTEN_S:
                self.flame = "unknown" if is_said_to_vary else "fixed"
        self.unknown_s = self.unknown_s + hour.length_s if self.flame == "unknown" else 0.0

    def is_blind(self) -> bool:
        """The load has been unknown for so long that an alert which rests on it must be let go."""
        return self.unknown_s > _BLIND_S

    def load_of(self, hour: Hour) -> float | None:
        """The share of the full fuel rate that the hour's firing readings belong to, if known."""
        return 1.0 if self.flame == "fixed" else hour.load


def outdoor_by_duty_c(duty: float) -> float:
    return _HEATING_LIMIT_C - _K_PER_DUTY * duty / (1 + duty**2)  # a busy burner is a small one


def guessed_load(hour: Hour) -> float | None:
    """From the flue's excess over the water. It orders the hours by load, and is no figure."""
    if hour.flue_c is None:
        return None
    over_k = hour.flue_c - (_USUAL_WATER_C if hour.water_c is None else hour.water_c)
    return min(max(0.2 + 0.8 * over_k / _HOT_FLUE_K, 0.1), 1.0)


def turndown_terms(load: float) -> list[float]:
    """Each burner has its own curve against load. These terms let a fit bend at three loads."""
    return [knee - load if knee > load else 0.0 for knee in _LOAD_KNEES]


def burns_oil(site: SiteSettings) -> bool:
    """Only oil is metered by a nozzle that passes more of it when the tank is cold."""
    return site.fuel in OILS


def burns_solids(site: SiteSettings) -> bool:
    return site.fuel in SOLID_FUELS
