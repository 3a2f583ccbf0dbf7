"""Fits the idle flow to the shapes of O2's answers to starts and stops.

When the flame stops, the idle air washes the flue gas out of the boiler, and the gas stays for
volume / flow on average, however it mixes. The probe adds its own delay and lag, which the starts
show. Four things could fool that, so each is a term of the model:

- gas that passes several chambers in a row, or lingers in pockets, or is diluted by a leak;
- a fan that coasts, and blows part of the gas out at its own pace;
- a fan that purges, and leaves nothing to see;
- a probe that is slower one way.

Each story of which of them are present is fitted by itself, and weighed by its evidence in
Laplace's approximation. The interval is that of the mixture, so it is wide where stories that the
data cannot tell apart disagree. The priors are judgement.
"""

from itertools import product
from math import log
from typing import NamedTuple

import numpy as np

from fluewatch.analysis.learning.idle_flow_steps import Curve, Given, Learnt, Line
from fluewatch.analysis.learning.washout import TIMES_S, Array, old_gas, span_means

# Each term's prior mean and standard deviation. Times, sizes and ratios are logarithms, and shares
# are logits, unless they are marked as plain.
_TERMS = {
    "flow": (0.0, 0.0),
    "volume": (0.0, 0.0),
    "delay": (0.0, 0.0),  # of the probe
    "lag": (0.0, 0.0),
    "slower": (0.0, 0.02),  # the probe's lag towards air, over that from it
    "later": (0.0, 0.4),  # plain seconds: a stop's delay, less a start's
    "pocket": (-7.0, 0.01),  # the share of the volume that lies beside the main stream
    "pace": (-0.75, 0.45),  # at which it is flushed, as a share of the mean pace
    "bypass": (-5.0, 0.01),  # the share of the idle air that leaks in after the gas
    "coast": (-6.0, 0.01),  # the time constant of the fan's running down
    "firing": (-0.15, 0.25),  # the stay under a flame, over that at the flue's temperature
    "flame_o2": (0.0, 0.015),  # plain shares of the step: errors in the levels that O2 goes to
    "air_o2": (0.0, 0.04),
    "slowing": (0.05, 0.05),  # plain: the chimney and the gas cool, so the stay grows as this power
    "exponent": (1.0, 0.15),  # plain: the flow law's, over the site's
}


class _Story(NamedTuple):
    chance: float
    priors: dict[str, tuple[float, float]]  # those that it changes
    passes: int = 1


_LEAKY = {"bypass": (-1.4, 0.8)}
_GAS_TIGHT_BYPASS = (-3.0, 0.7)  # gas that shrinks as it cools still draws a little air in
_UNEVEN = {"slower": (0.06, 0.22), "later": (0.0, 0.8)}
_UNTIDY = _LEAKY | _UNEVEN | {"pocket": (-1.9, 0.9)}
# A fan that coasts and more idle air look much alike, so coasting is tried at each of its lengths.
_FANS = (
    _Story(0.3, {}),
    _Story(0.2, {"coast": (log(1.5), 0.3)}),
    _Story(0.25, {"coast": (log(3.0), 0.2)}),
    _Story(0.25, {"coast": (log(5.0), 0.2)}),
)
_GASES = (
    _Story(0.1, {}),
    _Story(0.1, _LEAKY),
    _Story(0.1, _UNEVEN),
    *(_Story(0.7 / 3, _UNTIDY, passes) for passes in (1, 2, 3)),
)
_PURGES = [_Story(0.25 / 3, _UNTIDY | {"coast": (log(60), 0.3)}, passes) for passes in (1, 2, 3)]
# What is added to "later" where a purge or the flue has timed the steps. A learnt pre-purge is
# that much too long on the simulated households, since the flue's probe lags.
_BLURRED_S = (0.7, 1.3)
_PROBE_SHARE, _PROBE_DOUBT = 0.42, 0.7  # of a start's area, for the delay and for the lag
_FAN_OVER_FIRING = 1.2  # the stay of gas that has lost its flame, under the fan's full flow
_FULL_LOAD = 0.95
_NEAR_FAN = 2 / 3  # of the fan's own flow; an idle flow above this could be a purge
_FLAME_WANDER, _VARYING_FLAME_WANDER = 0.002, 0.025  # of O2 after a start, as a share of the step
_OPEN_OVER_TIGHT = 24
_MODEL_DOUBT = 0.08  # of the gas's temperature, and of what the model leaves out
_PUSH_DOUBT = 0.2  # a coasting fan's pressure takes a few Pa off a sealed flue's small draught
SAMPLING_LOG_STAY = 0.006
_DRAUGHT_SPAN_S = 80.0  # over which the record has the draught
_STAY_ERROR = 0.032  # of one stop
_ROUNDS = 8
_NUDGE = 1e-3


def fit_shapes(starts: Curve, stops: Curve, given: Given) -> tuple[Learnt, float]:
    """The flow, and the best story's sum of squares for each value: about 1 where it fits."""
    stories = _stories()
    prior, prior_sd = _priors(stories, starts, stops, given)
    seen = _Seen(starts, stops, given, np.array([story.passes for story in stories]))
    terms, cost, curvature = _solve(seen, prior, prior_sd)
    # Data that no story fits says less than its errors claim.
    misfit = max(float(cost.min()) / seen.count, 1.0)
    evidence = -(cost / misfit + np.linalg.slogdet(curvature)[1]) / 2
    if not given.may_purge:
        evidence[-len(_PURGES) :] = -np.inf
    weights = np.array([story.chance for story in stories]) * np.exp(evidence - evidence.max())
    doubts = np.sqrt(np.linalg.inv(curvature)[:, 0, 0]) * prior_sd[:, 0]
    doubts = np.sqrt(doubts**2 + misfit * _MODEL_DOUBT**2 + given.is_pressurised * _PUSH_DOUBT**2)

    grid = np.linspace(-4, 4, 401) + log(given.flow_m3h)
    densities = np.exp(-(((grid - terms[:, :1]) / doubts[:, None]) ** 2) / 2) / doubts[:, None]
    densities *= is_possible(np.exp(grid), given)
    low, middle, high = quantiles(grid, weights @ densities, (0.05, 0.5, 0.95))
    masses = weights * densities.sum(axis=1)
    purge_chance = float(masses[-len(_PURGES) :].sum() / masses.sum())
    if given.may_purge and stops.load < _FULL_LOAD and middle > _NEAR_FAN * seen.fan_m3h:
        # A fan that is turned down purges at a pace that is only guessed, and it may be this one.
        purge_chance = max(purge_chance, 0.5)
    return Learnt(middle, low, high, purge_chance), misfit


def is_possible(flow_m3h: Array, given: Given) -> Array:
    """The fit needs a smooth prior, but no burner is much wider than an open one, or quite shut."""
    share = flow_m3h / given.most_m3h
    chance: Array = 1 / (1 + share**10) / (1 + (_OPEN_OVER_TIGHT * share) ** -6)
    return chance


def quantiles(log_grid: Array, density: Array, shares: tuple[float, ...]) -> list[float]:
    below = np.cumsum(density + 1e-300)
    values: list[float] = np.exp(np.interp(shares, below / below[-1], log_grid)).tolist()
    return values


def true_spread(spread: Array) -> Array:
    """Only the part of the stays' spread that is not their own error moves a curve."""
    return np.maximum(spread - _STAY_ERROR**2 / (spread + 1e-9), 0.2 * spread)


def _stories() -> list[_Story]:
    """The last are those of a fan that purges."""
    return [
        _Story(fan.chance * gas.chance, fan.priors | gas.priors, gas.passes)
        for fan, gas in product(_FANS, _GASES)
    ] + _PURGES


def _priors(
    stories: list[_Story], starts: Curve, stops: Curve, given: Given
) -> tuple[Array, Array]:
    probe = (log(_PROBE_SHARE * max(starts.mean(4).area_s, 4.0)), _PROBE_DOUBT)
    usual = _TERMS | {
        "flow": (log(given.flow_m3h), given.flow_doubt),
        "volume": (log(given.volume_l), given.volume_doubt),
        "delay": probe,
        "lag": probe,
    }
    priors = np.array([list((usual | story.priors).values()) for story in stories])
    if given.is_pressurised:
        priors[:, list(_TERMS).index("bypass")] = _GAS_TIGHT_BYPASS
    blurred = max(starts.blurred, stops.blurred)
    priors[:, list(_TERMS).index("later")] += blurred * np.array(_BLURRED_S)
    return priors[..., 0], priors[..., 1]


def _columns(curve: Curve) -> Line:
    """Each field holds an array over the spans. One that was not seen has a vast error."""
    unseen = Line(0.0, 0.0, 1.0, 0.0, 0.0, 1e6)
    return Line(*np.array([line or unseen for line in curve.lines()]).T)


def _error(line: Line) -> Array:
    """No model is exact, least of all where a curve is steep.

    Much of the scatter is in the timing, which moves a whole curve and so has its own term.
    """
    steepness = np.abs(line.left * (1 - line.left))
    error: Array = np.hypot(0.6 * line.error, 0.001 + 0.008 * steepness)
    return error


class _Seen:
    """The mean curve of the starts, that of the stops, and how the latter moves with draught."""

    def __init__(self, starts: Curve, stops: Curve, given: Given, passes: Array) -> None:
        start, stop = _columns(starts), _columns(stops)
        self._passes = passes[:, None, None]
        self._firing_stay = np.exp(starts.mean(1).log_stay) / given.fuel_kg_h
        self._fan_stay = self._firing_stay * _FAN_OVER_FIRING * starts.load / stops.load
        self._log_stay, spread = stops.mean(1).log_stay, np.array(stop.spread)[0]
        self._spread = true_spread(spread)
        # The flow at 40 Pa that would wash the gas out as fast as the fan does.
        self.fan_m3h = float(np.exp(self._log_stay) / self._fan_stay)
        # Short rests lack the later spans, so each span is brought to the draught of the first.
        slope = stop.rise / stop.spread
        left = stop.left - slope * (stop.log_stay - self._log_stay)
        self.values = np.concatenate((start.left, left, slope * spread))

        wander = _FLAME_WANDER if starts.load > _FULL_LOAD else _VARYING_FLAME_WANDER
        # Where a sample falls within a stop moves both O2 and the means that the stay is worked
        # out from, which looks like a slope if the draught itself hardly varies.
        false_rise = stop.error * np.sqrt(stop.steps) * SAMPLING_LOG_STAY / stop.spread
        rise_error = 0.0007 + 0.1 * np.abs(stop.rise) + false_rise + 1e6 * (stops.rough > 0.2)
        start_error = _error(start) + wander * np.abs(1 - start.left)
        self.errors = np.concatenate((start_error, _error(stop), np.hypot(stop.error, rise_error)))
        self.count = int((self.errors < 1).sum())

    def misses(self, terms: Array) -> Array:
        """For each story's sets of terms, how many errors each value is off the model."""
        plain = dict(zip(_TERMS, np.moveaxis(terms, -1, 0)[..., None], strict=True))
        size = {name: np.exp(np.clip(term, -12, 12)) for name, term in plain.items()}
        size |= {name: size[name] / (1 + size[name]) for name in ("pocket", "pace", "bypass")}
        start, (strong, weak) = self._start(plain, size), self._stops(plain, size)
        model = np.concatenate((start, (weak + strong) / 2, (weak - strong) / 2), axis=-1)
        misses: Array = (model - self.values) / self.errors
        return misses

    def _start(self, plain: dict[str, Array], size: dict[str, Array]) -> Array:
        stay_s = 3.6 * size["volume"] * self._firing_stay * size["firing"]
        gas = old_gas(TIMES_S / stay_s, self._passes, size["pocket"], size["pace"])
        left = span_means(gas, size["delay"], size["lag"])
        return left + plain["flame_o2"] * (1 - left)

    def _stops(self, plain: dict[str, Array], size: dict[str, Array]) -> Array:
        """One under a draught that is stronger than usual, and one under a weaker."""
        spreads = np.array([-self._spread, self._spread]).reshape(2, 1, 1, 1)
        litre_s = 3.6 * size["volume"]  # over a flow in m³/h, it is seconds
        idle_s = litre_s / size["flow"] * np.exp(self._log_stay + plain["exponent"] * spreads)
        slowed = ((TIMES_S + 1) / (_DRAUGHT_SPAN_S / 2)) ** -plain["slowing"]
        drawn = (1 - size["bypass"]) * TIMES_S * slowed / (1 - plain["slowing"]) / idle_s
        spin = np.exp(-TIMES_S / size["coast"])
        fan_pace = np.maximum(1 / (litre_s * self._fan_stay) - 1 / idle_s, 0.0)
        blown = fan_pace * size["coast"] * (1 - spin)
        gas = old_gas(drawn + blown, self._passes, size["pocket"], size["pace"])
        gas[..., 1:] *= (1 - size["bypass"] / (1 + idle_s * fan_pace * spin))[..., 1:]
        left = span_means(gas, size["delay"] + plain["later"], size["lag"] * size["slower"])
        return left + plain["air_o2"] * (1 - left)


def _solve(seen: _Seen, prior: Array, prior_sd: Array) -> tuple[Array, Array, Array]:
    """Levenberg-Marquardt on all stories at once, in units of each term's prior deviation.

    scipy would take them one by one, at many times the cost. Returns each story's terms, its sum
    of squares and its curvature.
    """
    identity = np.eye(prior.shape[1])
    nudges = np.vstack((np.zeros(len(identity)), _NUDGE * identity))
    best = trial = np.zeros_like(prior)
    cost, damping = np.full(len(prior), np.inf), np.full(len(prior), 100.0)
    pull, curvature = np.zeros_like(prior), np.zeros((len(prior), *identity.shape))
    for _ in range(_ROUNDS):
        misses = seen.misses(prior[:, None] + prior_sd[:, None] * (trial[:, None] + nudges))
        slopes = (misses[:, 1:] - misses[:, :1]) / _NUDGE
        trial_cost = (misses[:, 0] ** 2).sum(axis=1) + (trial**2).sum(axis=1)
        won = trial_cost < cost
        best, cost = np.where(won[:, None], trial, best), np.where(won, trial_cost, cost)
        pull[won] = (np.einsum("stv,sv->st", slopes, misses[:, 0]) + trial)[won]
        curvature[won] = (slopes @ slopes.transpose(0, 2, 1) + identity)[won]
        damping = np.where(won, damping / 4, damping * 8 + 1)
        damped = curvature + damping[:, None, None] * identity
        step = np.linalg.solve(damped, pull[..., None])[..., 0]
        trial = best - step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    return prior + prior_sd * best, cost, curvature
