"""More air than the healthy boiler took at this draught."""

from fluewatch.alerts import Finding
from fluewatch.analysis.diagnoses.diagnosis import Diagnosis, Verdict
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.air import LASTING_S, Shift, least_air_m3h
from fluewatch.analysis.learning.extra_air import LEAST_SOLID_SHARE, weigh
from fluewatch.analysis.learning.leak import why_no_leakage
from fluewatch.analysis.learning.working import burns_solids
from fluewatch.analysis.state import State
from fluewatch.config import SiteSettings
from fluewatch.units import HOUR_S

_GROWTH_M3H = 3.0
_LEAST_SHARE = 0.015  # of the air, where the draught bears a leak out
_UNCLEAR_SHARE = 0.025  # and where it cannot tell
_MARGIN = 3.0  # by which a leak must be likelier than a weak flame
_UNDECIDED_S = 44 * HOUR_S
_STEP_K = 10.0
_NEXT_STEP = (
    "Check the seals of the boiler's doors, cleaning hatches, burner flange and flue collar. "
    "If the burner has just been adjusted, log a service."
)


def check(site: SiteSettings, state: State, hour: Hour) -> Verdict:
    if not (state.soot.has_o2 or state.air.baseline.recent):
        return _check_without_o2(0.0 if state.soot.sees_no_leak else state.soot.unexplained_k)
    if (shift := state.air.shift) is None:
        return "unsure"
    growth_m3h = shift.leak * least_air_m3h(site)
    least_m3h = _GROWTH_M3H / (2 if shift.is_load_guessed else 1)  # the guess errs on the low side
    has_no_suction = why_no_leakage(site, state.air) or state.idle_flow.has_no_draught()
    if growth_m3h < least_m3h / 2 or has_no_suction:
        return "well"
    probe_explains = state.drift.air_error_pct() > (shift.o2_pct - shift.expected_o2_pct) / 2
    if growth_m3h < least_m3h or probe_explains:
        return "unsure"
    odds = weigh(shift, state.soot.cooling())
    if odds.fuel < odds.leak + (0.0 if shift.lasted_s >= _UNDECIDED_S else _MARGIN):
        return "well" if "weak_flame" in state.alerts else "unsure"
    is_shown = shift.cause == "leak" and shift.is_beyond(_LEAST_SHARE)
    may_be_season = burns_solids(site) and not shift.is_step
    is_large = shift.is_beyond(LEAST_SOLID_SHARE if may_be_season else _UNCLEAR_SHARE)
    is_likely = shift.cause == "unclear" and is_large and shift.lasted_s >= LASTING_S
    return _finding(site, shift, growth_m3h) if is_shown or is_likely else "unsure"


def _finding(site: SiteSettings, shift: Shift, growth_m3h: float) -> Finding:
    evidence = {
        "o2_pct": shift.o2_pct,
        "expected_o2_pct": shift.expected_o2_pct,
        "extra_air_pct": 100 * shift.share,
    }
    if site.fuel_kg_h is not None and not shift.is_load_guessed:
        evidence["extra_leak_40pa_m3h"] = growth_m3h
    reading = (
        "It follows the draught, so it is leaking in."
        if shift.cause == "leak"
        else "A leak is likely, though the draught has not confirmed it."
    )
    summary = f"The firing boiler takes {100 * shift.share:.0f} % more air than it did. {reading}"
    return Finding(summary, evidence, _NEXT_STEP)


def _check_without_o2(step_k: float) -> Verdict:
    if step_k < _STEP_K:
        return "well" if step_k < _STEP_K / 2 else "unsure"
    summary = (
        "The flue gas turned hotter at a stroke, which soot does not do. A baffle may have "
        "fallen, or air may be leaking in; there is no O₂ reading to tell which."
    )
    next_step = f"Check that the baffles are whole and in their places. {_NEXT_STEP}"
    return Finding(summary, {"step_k": step_k}, next_step, severity="info")


DIAGNOSIS = Diagnosis(
    "air_leak",
    check,
    rests_on=("o2_pct", "draught_pa"),
    yields_to=("weak_flame",),
    raise_after_s=6 * HOUR_S,
    clear_after_s=6 * HOUR_S,
)
