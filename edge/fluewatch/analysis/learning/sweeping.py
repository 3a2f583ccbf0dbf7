"""What soot has cost, when it will reach the limit, and how often a sweep pays."""

from math import hypot

from fluecore.models.combustion import FUELS
from fluewatch.analysis.fit import SootFit, SootPoint, WithheldError
from fluewatch.analysis.learning.regression import Z_95, interval, regress
from fluewatch.analysis.learning.soot import Point, Soot
from fluewatch.analysis.learning.working import UNKNOWN_LOAD
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S

_LEAST_HOURS = 24
_WIDEST_SCATTER_K = 8.0
_WIDEST_ERROR_K = 7.0
_LEAST_RISE_K = 3.0  # for a forecast
_LEAST_LOAD = 0.45
_LEAST_POINTS = 4
_RATE_SPAN_K = 10.0  # the rate is that of the latest so many kelvin
_USE_SPAN_S = 14 * DAY_S
_FARTHEST_DAYS = 730
_SEASON_S, _SEASON_K, _WINDY_SEASON_K = 60 * DAY_S, 1.2, 3.0  # by trials on simulated boilers


def doubt_about(soot: Soot) -> str:
    """Why the rise cannot be trusted, or nothing."""
    tracker = soot.firing
    if soot.is_load_unknown:
        return UNKNOWN_LOAD
    if not tracker.hours:
        return "Soot needs the flue temperature over whole firings."
    if tracker.hours < _LEAST_HOURS:
        return f"Soot needs {_LEAST_HOURS} hours with a firing; there have been {tracker.hours}."
    if tracker.scatter_k > _WIDEST_SCATTER_K * min(2 * _usual_gain(soot), 1.0):
        return (
            "The flue temperature varies widely between like firings, as it "
            "does when a burner modulates. That hides soot."
        )
    if soot.usual_load < _LEAST_LOAD and soot.rise_k < Z_95 * soot.rise_sd_k + _LEAST_RISE_K:
        return "The burner mostly runs at a low load, where soot hardly warms the flue."
    if tracker.rise_sd_k > max(_WIDEST_ERROR_K, soot.rise_k / 4):
        return "The boiler runs too differently from when it was clean to compare the two."
    return ""


def season_doubt_k(soot: Soot, now_s: int) -> float:
    """The error that the fit cannot see: a probe's drift, or a season that moves the flue as slowly
    as soot does. A small flame shows little of the rise, so it magnifies that error.
    """
    share = min(max(now_s - soot.clean_since_s, 0) / _SEASON_S, 1.0)
    at_probe_k = max(_WINDY_SEASON_K if soot.is_blind_to_wind else _SEASON_K, soot.firing.scatter_k)
    return float(share * at_probe_k / _usual_gain(soot))


def _usual_gain(soot: Soot) -> float:
    """About the share of the rise at full load that the usual flame shows."""
    return float(max(soot.usual_load, 0.2) ** 1.5)


def report(site: SiteSettings, soot: Soot, now_s: int) -> SootFit:
    if doubt := doubt_about(soot):
        raise WithheldError(doubt)
    low_k, high_k = interval(soot.rise_k, hypot(soot.rise_sd_k, season_doubt_k(soot, now_s)))
    points = soot.trend + [soot.point(now_s)] * (now_s > soot.trend[-1].time_s)
    fit = SootFit(
        interval_k=(max(low_k, 0.0), high_k),
        clean_since_s=soot.clean_since_s,
        warn_k=site.soot_warn_k,
        sweep_k=site.soot_sweep_k,
        trend=[SootPoint(**point._asdict()) for point in points],
        extra_fuel_pct=soot.rise_k * soot.fuel_pct_per_k,
    )
    if (burner_kw := _burner_kw(site)) is not None:
        fit.wasted_kwh = soot.wasted_h * burner_kw
        fit.wasted_cost = site.price_per_kwh and fit.wasted_kwh * site.price_per_kwh
    _add_forecast(fit, site, soot, [each for each in points if each.time_s >= fit.clean_since_s])
    return fit


def best_interval_h(sweep_cost: float, waste_per_h2: float) -> float:
    """The firing hours between sweeps that make the cost per hour least.

    Waste grows in step with the hours fired, so over T it comes to w T²/2, and C/T + w T/2 is
    least where the waste has come to one sweep's cost.
    """
    return float((2 * sweep_cost / waste_per_h2) ** 0.5)


def _add_forecast(fit: SootFit, site: SiteSettings, soot: Soot, points: list[Point]) -> None:
    if soot.rise_k < _LEAST_RISE_K or (k_per_h := _rate_k_per_firing_h(points)) is None:
        return
    now = points[-1]
    then = min(points[:-1], key=lambda point: abs(now.time_s - point.time_s - _USE_SPAN_S))
    h_per_day = (now.firing_h - then.firing_h) * DAY_S / (now.time_s - then.time_s)
    if h_per_day <= 0:
        return
    fit.rate_k_per_day = k_per_h * h_per_day
    days = max(site.soot_sweep_k - soot.rise_k, 0.0) / fit.rate_k_per_day
    if days < _FARTHEST_DAYS:
        fit.sweep_due_s = round(now.time_s + days * DAY_S)
    burner_kw, price = _burner_kw(site), site.price_per_kwh
    if burner_kw and price and site.sweep_cost:
        waste_per_h2 = k_per_h * soot.fuel_pct_per_k / 100 * burner_kw * price
        fit.best_interval_firing_h = best_interval_h(site.sweep_cost, waste_per_h2)
        fit.best_interval_days = fit.best_interval_firing_h / h_per_day


def _rate_k_per_firing_h(points: list[Point]) -> float | None:
    """Soot grows with the hours fired (Peterson and Lilliengren 1984). None if it is not clear."""
    if len(points) < _LEAST_POINTS:
        return None
    now = points[-1]
    lower = [at for at, point in enumerate(points) if point.rise_k < now.rise_k - _RATE_SPAN_K]
    points = points[min(max(lower, default=0), len(points) - _LEAST_POINTS) :]
    terms = [(1.0, point.firing_h - now.firing_h) for point in points]
    line = regress(terms, [point.rise_k for point in points], [(0.0, 100.0)] * 2, 0.3)
    return line.values[1] if line.values[1] > Z_95 * line.sd(1) else None


def _burner_kw(site: SiteSettings) -> float | None:
    return site.fuel_kg_h and site.fuel_kg_h * FUELS[site.fuel].kwh_kg
