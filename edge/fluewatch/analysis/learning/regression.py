"""Robust linear regression that starts from published values."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import mul

from fluewatch.units import DAY_S

Z_95 = 1.96

_ROUNDS = 12
_CAUCHY_WIDTH = 2.4  # in standard deviations: 95 % efficient on normal errors
_SUSPECT_WEIGHT = 0.2
_MEDIAN_TO_SD = 1.4826
_LEAST_HOURS_ALIKE = 2.0


@dataclass
class Estimate:
    values: list[float]
    covariance: list[list[float]]
    scatter: float

    def predict(self, terms: Sequence[float]) -> float:
        return float(sum(map(mul, self.values, terms)))

    def error(self, terms: Sequence[float]) -> float:
        """The standard error of `predict`."""
        spread = [sum(map(mul, row, terms)) for row in self.covariance]
        return float(max(sum(map(mul, spread, terms)), 0.0) ** 0.5)

    def sd(self, index: int) -> float:
        return float(self.covariance[index][index] ** 0.5)


@dataclass
class Mean:
    """It forgets the past, and is a plain mean until it has one."""

    value: float = 0.0
    known_s: float = 0.0

    def add(self, reading: float | None, span_s: float, memory_s: float = DAY_S) -> None:
        if reading is not None:
            known_s = self.known_s + span_s  # `min` would double the time that this takes
            self.known_s = known_s = known_s if known_s < memory_s else memory_s
            self.value += (reading - self.value) * (span_s / known_s if span_s < known_s else 1.0)


def interval(value: float, sd: float) -> tuple[float, float]:
    return value - Z_95 * sd, value + Z_95 * sd


def weighted_median(values: Sequence[float], weights: Sequence[float]) -> float:
    pairs = sorted(zip(values, weights, strict=True))
    running = list(accumulate(weight for _, weight in pairs))
    return pairs[bisect_left(running, running[-1] / 2)][0]


def regress(
    terms: Sequence[Sequence[float]],
    observed: Sequence[float],
    priors: Sequence[tuple[float, float]],
    least_scatter: float,
    spreads: Sequence[float] | None = None,
    one_sided: bool = False,
    rounds: int = _ROUNDS,
) -> Estimate:
    """Reweighted least squares with a Cauchy loss, on rows in time order.

    `priors` has a mean and a standard deviation for each term. `spreads` says how many times the
    scatter each row may stray. With `one_sided`, rows above the fit are suspect, and the scatter
    is judged by those below.
    """
    import numpy as np

    spread = np.ones(len(observed)) if spreads is None else np.array(spreads)
    design, target = np.array(terms) / spread[:, None], np.array(observed) / spread
    prior, prior_sd = np.array(priors, dtype=float).T
    prior_precision, prior_pull = np.diag(prior_sd**-2), prior / prior_sd**2
    weights, scatter, hours_alike = np.ones(len(target)), least_scatter, 1.0
    for _ in range(rounds):
        weighted = design.T * (weights / (scatter**2 * hours_alike))
        precision = weighted @ design + prior_precision
        values = np.linalg.solve(precision, weighted @ target + prior_pull)
        residuals = target - design @ values
        sizes = np.sort(np.abs(residuals[residuals < 0] if one_sided else residuals))
        scatter = max(_MEDIAN_TO_SD * sizes[len(sizes) // 2] if len(sizes) else 0, least_scatter)
        weights = 1 / (1 + (residuals / (scatter * _CAUCHY_WIDTH)) ** 2)
        if one_sided:
            weights[residuals > 0] *= _SUSPECT_WEIGHT
        # Neighbouring hours err alike, so they count as fewer.
        errors = residuals * weights
        alike = min(errors[1:] @ errors[:-1] / (errors @ errors + 1e-12), 0.9)
        hours_alike = max((1 + alike) / (1 - alike), _LEAST_HOURS_ALIKE)
    if not np.isfinite(values).all():
        raise ArithmeticError("the regression has no solution")
    return Estimate(values.tolist(), np.linalg.inv(precision).tolist(), float(scatter))
