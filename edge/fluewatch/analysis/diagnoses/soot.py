"""A flue that is hotter than the clean boiler's."""

from datetime import datetime

from fluewatch.alerts import Finding
from fluewatch.analysis.diagnoses.diagnosis import Diagnosis, Verdict, known
from fluewatch.analysis.fit import SootFit
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning import sweeping
from fluewatch.analysis.learning.regression import Z_95
from fluewatch.analysis.learning.soot import LEARNING_HOURS
from fluewatch.analysis.state import State
from fluewatch.config import SiteSettings
from fluewatch.units import HOUR_S, Sentence

_AIR_FAULTS = ("air_leak", "flue_blocked", "low_oxygen", "weak_fan", "weak_flame")
_CLEAR_SHARE = 0.6
_UNSWEPT_CLEAR_SHARE = 0.35  # soot does not go by itself, so a smaller fall is the fit's own error
_SUDDEN_K = 15.0


def check(site: SiteSettings, state: State, hour: Hour) -> Verdict:
    soot, alert = state.soot, state.alerts.get("soot")
    sudden_k = soot.unexplained_k if soot.sees_no_leak else 0.0
    if soot.is_load_unknown and state.working.is_blind():
        return "well"
    is_unswept = alert and not alert.finding.subject and soot.clean_since_s < alert.time_s
    clear_k = (_UNSWEPT_CLEAR_SHARE if is_unswept else _CLEAR_SHARE) * site.soot_warn_k
    if sudden_k < _SUDDEN_K and soot.rise_k < clear_k:
        return "well"
    if hour.flue_c is None or soot.pending or sweeping.doubt_about(soot):
        return "unsure"
    is_load_known = state.working.flame != "unknown"  # a stoker's is only taken to be the same
    is_sure = is_load_known and soot.firing.hours >= LEARNING_HOURS
    clear_rise_k = soot.rise_k - sweeping.season_doubt_k(soot, hour.time_s)
    is_due = is_sure and clear_rise_k - sudden_k >= site.soot_sweep_k
    if sudden_k >= _SUDDEN_K and not is_due:
        return _sudden_finding(soot.rise_k, sudden_k)
    # Air moves the flue temperature too, so while it is at fault the rise must be beyond doubt.
    air_is_at_fault = not is_load_known or any(kind in state.alerts for kind in _AIR_FAULTS)
    least_k = soot.rise_k - Z_95 * soot.rise_sd_k
    margin = 1.1 if air_is_at_fault else 0.5
    if clear_rise_k < site.soot_warn_k or least_k < margin * site.soot_warn_k:
        return "unsure"
    if alert and not alert.finding.subject and (not is_due or alert.finding.severity == "critical"):
        return alert.finding
    return _finding(site, soot.rise_k, sweeping.report(site, soot, hour.time_s), is_due)


def _sudden_finding(rise_k: float, sudden_k: float) -> Finding:
    return Finding(
        Sentence(
            "The flue gas turned {step_k:.0f} hotter at a stroke, with the same air. Soot does not "
            "do that, but a fallen or burnt baffle does.",
            step_k=sudden_k,
        ),
        {"step_k": sudden_k, "rise_k": rise_k},
        "Check that the baffles and the firebox's lining are whole and in their places. If the "
        "burner or the flue probe has just been changed, log a service.",
        subject="baffles",
    )


def _finding(site: SiteSettings, rise_k: float, fit: SootFit, is_due: bool) -> Finding:
    when = "soon"
    if fit.sweep_due_s is not None:
        due = datetime.fromtimestamp(fit.sweep_due_s, site.zone)
        # An alert keeps its words, while the forecast moves on.
        when = Sentence(
            "by {due_date}, or sooner if a later forecast says so", due_date=f"{due:%Y-%m-%d}"
        )
    return Finding(
        Sentence(
            "Soot has made the flue gas {rise_k:.0f} hotter than in the clean boiler, "
            "which takes {extra_pct:.1f} more fuel.",
            rise_k=rise_k,
            extra_pct=fit.extra_fuel_pct,
        ),
        known(
            rise_k=rise_k,
            uncertainty_k=fit.interval_k[1] - rise_k,
            limit_k=site.soot_sweep_k if is_due else site.soot_warn_k,
            extra_fuel_pct=fit.extra_fuel_pct,
            wasted_kwh=fit.wasted_kwh,
        ),
        Sentence(
            "Have the boiler swept {when}. If it fouled within weeks, have the burner checked too.",
            when="now" if is_due else when,
        ),
        severity="critical" if is_due else None,
    )


DIAGNOSIS = Diagnosis(
    "soot",
    check,
    rests_on=("flue_c", "water_c"),
    raise_after_s=2 * HOUR_S,
    clear_after_s=2 * HOUR_S,
)
