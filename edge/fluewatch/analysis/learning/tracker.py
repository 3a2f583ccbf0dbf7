"""Follows a temperature's slow rise while it learns how working conditions move it.

A robust Kalman filter on `temperature = clean + gain × rise + Σ effect × condition + misfit`. The
rise starts at 0. Conditions change from hour to hour, and soot does not, which tells the two apart
even in a boiler that fouls from its first day.

No such model is exact, and its misfit lasts as long as a spell of weather. So the rise is held to a
steady pace, which carries it through such spells, and is let go only when the misfit grows larger
than weather makes it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import exp, hypot, inf
from statistics import median
from typing import NamedTuple

from fluewatch.analysis.learning.saved_arrays import Symmetric, Vector, lower_half
from fluewatch.analysis.learning.steps import LEAST_STEP_K, Step, find_step

CLEAN, RISE, RATE = range(3)
_EFFECTS = 3  # the index of the first

# These are set by trials on simulated boilers.
_FIRST_RATE_SD_K_DAY = 3.0
_SWEPT_RATE_SD_K_DAY = 0.3
_RISE_WANDER_K = 0.1  # each in a day
_RATE_WANDER_K_DAY = 0.01
_RATE_WANDER_SHARE = 0.12  # of the rate itself
_FREE_WANDER = 2.0
_LEAST_RATE_K_DAY = -0.05
_LEAST_RISE_K = -3.0
_PLAIN_FALL_K_DAY = -0.3
_MISFIT_K = 1.5
_MISFIT_DAYS = 2.0
_WIDEST_MISFIT_K = 2.2
_LEAST_SCATTER_K = 0.8
_SCATTER_MEMORY = 50
_OUTLIER_SDS = 2.5
_LEVELS_KEPT = 24
_PLAIN_K = 3.0  # an hour that is in more doubt than this cannot show a small step
_QUIET_LEVELS = 5
_UNKNOWN_K = 100.0

# The mean and standard deviation of each effect. A new one goes last, so that saved states load.
Priors = Mapping[str, tuple[float, float]]
MISFIT = {"misfit": (0.0, _MISFIT_K)}  # every Priors holds this


class Standing(NamedTuple):
    clean_c: float
    level_k: float


@dataclass
class Tracker:
    values: Vector = field(default_factory=list)
    covariance: Symmetric = field(default_factory=list)
    first: dict[str, float] = field(default_factory=dict)  # conditions count from here
    latest: dict[str, float] = field(default_factory=dict)  # and stand in for a missing one
    scatter_k: float = 3.0
    hours: int = 0
    surprise_k: float = 0.0  # of the latest hour
    crept_k: float = 0.0  # all that the rate has added to the rise
    levels_k: list[float] = field(default_factory=list)  # the rest of it, by each late hour alone
    rates_k_day: list[float] = field(default_factory=list)  # as it stood before each of them

    def __post_init__(self) -> None:
        self._places: dict[str, int] = {}

    @property
    def rise_k(self) -> float:
        return float(self.values[RISE])

    @property
    def rise_sd_k(self) -> float:
        return float(max(self.covariance[RISE][RISE], 0.0) ** 0.5)

    def is_quiet(self) -> bool:
        """Whether the last few hours have been much as expected."""
        levels_k = self.levels_k[-_QUIET_LEVELS:]
        return len(levels_k) == _QUIET_LEVELS and max(levels_k) - min(levels_k) < LEAST_STEP_K

    def prepare(self, priors: Priors) -> None:
        """Call this first. It gives each effect that is new its prior."""
        if self._places:
            return
        import numpy as np

        self._places = {name: place for place, name in enumerate(priors, _EFFECTS)}
        known, size = len(self.values), _EFFECTS + len(priors)
        values, covariance = np.zeros(size), np.zeros((size, size))
        values[:known] = self.values
        for place, row in enumerate(lower_half(self.covariance)):
            covariance[place, : place + 1] = covariance[: place + 1, place] = row
        self.values, self.covariance = values, covariance
        if known < size:
            for name in list(priors)[max(known - _EFFECTS, 0) :]:
                self.reopen(name, *priors[name])
            self.forget_clean()
        if not known:
            self._set(RATE, 0.0, _FIRST_RATE_SD_K_DAY)

    def expect_pace(self, gain: float) -> None:
        """A small flame shows so little of a rise that an early misfit would pass for one."""
        self._set(RATE, 0.0, max(_FIRST_RATE_SD_K_DAY * gain**2, _SWEPT_RATE_SD_K_DAY))

    def effect(self, name: str) -> float:
        return float(self.values[self._places[name]])

    def effect_sd(self, name: str) -> float:
        place = self._places[name]
        return float(max(self.covariance[place, place], 0.0) ** 0.5)

    def reopen(self, name: str, mean: float, sd: float) -> None:
        """Learn this effect anew."""
        self._set(self._places[name], mean, sd)

    def loosen(self, name: str, sd: float) -> None:
        place = self._places[name]
        self.covariance[place, place] += sd**2

    def confine(self, name: str, low: float, high: float) -> None:
        """Keep an effect to what physics allows, and hand the rest to those that look like it."""
        self._confine(self._places[name], low, high)

    def resist_falling(self, is_firm: bool, gain: float) -> None:
        """Soot does not wear off. Unless `is_firm`, a fall that is beyond doubt is let through."""
        is_plain = (
            self.effect("misfit") < -_WIDEST_MISFIT_K or self.values[RATE] < _PLAIN_FALL_K_DAY
        )
        if is_firm or not is_plain:
            self._confine(RATE, _LEAST_RATE_K_DAY, inf)
            # Cleaner than clean means that clean was misjudged, and that would hide later soot.
            if (under_k := _LEAST_RISE_K - self.rise_k) > 0:
                self.values[RISE] += under_k
                self.values[CLEAN] -= gain * under_k
                self.crept_k += under_k

    def update(
        self,
        measured_c: float,
        conditions: Mapping[str, float | None],
        days: float,
        doubt_k: float = 0.0,
        gain: float = 1.0,
    ) -> None:
        """Take a reading `days` after the last, which may stray `doubt_k` more than others do."""
        import numpy as np

        values, covariance, misfit = self.values, self.covariance, self._places["misfit"]
        if not self.hours:
            values[CLEAN] = measured_c
        self._age(days, misfit)
        terms = np.array(self._terms(conditions, gain, misfit))
        surprise_k = measured_c - float(terms.dot(values))
        self.surprise_k = surprise_k
        shared = covariance.dot(terms)
        spread = max(float(terms.dot(shared)), 0.0)
        if spread > (_UNKNOWN_K / 4) ** 2:  # this hour only says what clean is
            self.levels_k, self.rates_k_day = [], []
        elif hypot(doubt_k, spread**0.5) < max(_PLAIN_K, 2 * self.scatter_k, abs(surprise_k) / 3):
            level_k = values.item(RISE) + (values.item(misfit) + surprise_k) / gain
            self.levels_k.append(round(level_k - self.crept_k, 1))
            self.rates_k_day.append(round(values.item(RATE), 2))
            del self.levels_k[:-_LEVELS_KEPT], self.rates_k_day[:-_LEVELS_KEPT]
        variance = self._weigh(surprise_k, spread + self.scatter_k**2 + doubt_k**2)
        values += shared * (surprise_k / variance)
        shared *= variance**-0.5
        covariance -= shared[:, None] * shared

    def take_step(self, gain: float = 1.0) -> Step | None:
        """If the last hours have stepped, put that down to CLEAN, and undo what else it moved."""
        if (step := find_step(self.levels_k, self.scatter_k / gain)) is None:
            return None
        values = self.values
        # The hours before a step may have been the odd ones, so they move the rise only so far.
        moved_k, most_k = step.before_k + self.crept_k - self.rise_k, 2 * self.rise_sd_k + 1
        odd_k = moved_k - min(max(moved_k, -most_k), most_k)
        values[RISE], values[RATE] = self.rise_k + moved_k - odd_k, self.rates_k_day[-step.hours]
        values[self._places["misfit"]] = 0.0
        del self.levels_k[: -step.hours], self.rates_k_day[: -step.hours]
        self._move_clean(step.size_k + odd_k, gain)
        return step._replace(size_k=step.size_k + odd_k)

    def standing(self) -> Standing:
        return Standing(float(self.values[CLEAN]), self.rise_k - self.crept_k)

    def moved_k(self, then: Standing, gain: float) -> float:
        """By how much the last hours lie off the course that the temperature was on `then`."""
        level_k = median(self.levels_k[-_QUIET_LEVELS:] or [then.level_k])
        return (float(self.values[CLEAN]) - then.clean_c) / gain + level_k - then.level_k

    def go_back(self, then: Standing) -> None:
        """Forget a step that has faded."""
        self.values[CLEAN], self.values[RISE] = then.clean_c, then.level_k + self.crept_k
        self.values[self._places["misfit"]] = 0.0
        self.levels_k, self.rates_k_day = [], []

    def move_to_rise(self, step_k: float, gain: float = 1.0) -> None:
        """A step that CLEAN has taken belongs to the rise."""
        self.values[RISE] += step_k
        self.covariance[RISE, RISE] += (step_k / 10) ** 2
        self._move_clean(-step_k, gain)

    def move_to_effect(self, name: str, step_k: float) -> None:
        """A step that CLEAN has taken is the doing of this condition, and will go when it goes."""
        if term := self.latest.get(name):
            self.values[self._places[name]] += step_k / term
            self.values[CLEAN] -= step_k

    def forget_clean(self) -> None:
        """The next hours show what the temperature now is with the rise as it stands."""
        self.covariance[CLEAN, CLEAN] += _UNKNOWN_K**2
        self.levels_k, self.rates_k_day = [], []

    def start_clean(self, rise_k: float = 0.0) -> None:
        """Take the boiler to be `rise_k` over clean now. What conditions do to it stays known."""
        self.values[CLEAN] += self.values[RISE] - rise_k
        self._set(RISE, rise_k, 0.0)
        self._set(RATE, 0.0, _SWEPT_RATE_SD_K_DAY + abs(self.values[RATE]))
        self.forget_clean()

    def _confine(self, place: int, low: float, high: float) -> None:
        value, variance = self.values.item(place), self.covariance.item(place, place)
        if not low <= value <= high and variance > 0:
            self.values -= self.covariance[place] * (value - min(max(value, low), high)) / variance

    def _move_clean(self, step_k: float, gain: float) -> None:
        """The next hours settle the size of the move."""
        self.values[CLEAN] += gain * step_k
        self.covariance[CLEAN, CLEAN] += self.scatter_k**2 + (step_k / 5) ** 2
        self.levels_k = [round(level_k - step_k, 1) for level_k in self.levels_k]

    def _set(self, place: int, mean: float, sd: float) -> None:
        self.values[place] = mean
        self.covariance[place] = self.covariance[:, place] = 0.0
        self.covariance[place, place] = sd**2

    def _age(self, days: float, misfit: int) -> None:
        values, covariance = self.values, self.covariance
        rate_k_day, kept = values.item(RATE), exp(-days / _MISFIT_DAYS)
        wander = _RATE_WANDER_K_DAY + _RATE_WANDER_SHARE * abs(rate_k_day)
        beyond_k = max(abs(values.item(misfit)) - _WIDEST_MISFIT_K, 0.0)
        wander += min(beyond_k * _FREE_WANDER, _FREE_WANDER)
        self.crept_k += rate_k_day * days
        values[RISE] += rate_k_day * days
        values[misfit] *= kept
        for matrix in (covariance, covariance.T):
            matrix[RISE] += matrix[RATE] * days
            matrix[misfit] *= kept
        covariance[RISE, misfit] = covariance[misfit, RISE]  # equal, but for their rounding
        covariance[RISE, RISE] += (_RISE_WANDER_K + wander) ** 2 * days
        covariance[RATE, RATE] += wander**2 * days
        covariance[misfit, misfit] += _MISFIT_K**2 * (1 - kept**2)

    def _terms(
        self, conditions: Mapping[str, float | None], gain: float, misfit: int
    ) -> list[float]:
        first, latest, places = self.first, self.latest, self._places
        terms = [0.0] * len(self.values)
        terms[CLEAN], terms[RISE], terms[misfit] = 1.0, gain, 1.0
        for name, value in conditions.items():
            if value is not None:
                terms[places[name]] = latest[name] = value - first.setdefault(name, value)
            elif name in latest:
                terms[places[name]] = latest[name]
        return terms

    def _weigh(self, surprise_k: float, variance: float) -> float:
        """Learn the scatter, and return a variance that takes the weight off an outlier."""
        squared_sds = surprise_k**2 / variance
        self.hours += 1
        change = (min(squared_sds, _OUTLIER_SDS**2) - 1) / min(self.hours + 3, _SCATTER_MEMORY)
        self.scatter_k = max(self.scatter_k * (1 + change) ** 0.5, _LEAST_SCATTER_K)
        return variance * max((squared_sds / _OUTLIER_SDS**2) ** 2, 1.0)
