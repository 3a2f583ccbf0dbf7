"""Less fuel than the healthy burner got: more O2, a cooler flue and longer firings."""

from fluewatch.alerts import Finding
from fluewatch.analysis.diagnoses.diagnosis import Diagnosis, Verdict, known
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning.air import LASTING_S
from fluewatch.analysis.learning.extra_air import LEAST_FUEL_SHARE, LEAST_SOLID_SHARE, weigh
from fluewatch.analysis.learning.leak import why_no_leakage
from fluewatch.analysis.learning.working import burns_solids
from fluewatch.analysis.state import State
from fluewatch.config import SiteSettings
from fluewatch.units import HOUR_S

_MARGIN = 4.0  # by which less fuel must be the likeliest cause, until the shift has lasted
_CLEAR_MARGIN = 6.0
_TO_CHECK = {
    "oil": "nozzle, oil filter and pump pressure",
    "kerosene": "nozzle, oil filter and pump pressure",
    "natural_gas": "gas pressure, gas filter and injectors",
    "lpg": "tank level, regulator and injectors",
}


def check(site: SiteSettings, state: State, hour: Hour) -> Verdict:
    if (shift := state.air.shift) is None:
        return "unsure"
    if shift.share < LEAST_FUEL_SHARE / 2:
        return "well"
    if not shift.is_beyond(LEAST_SOLID_SHARE if burns_solids(site) else LEAST_FUEL_SHARE):
        return "unsure"
    odds = weigh(shift, state.soot.cooling())
    other = odds.fan if why_no_leakage(site, state.air) else min(odds.leak, odds.fan)
    if odds.fuel > other - _MARGIN * (0.25 if shift.lasted_s > LASTING_S else 1):
        return "unsure"
    # With no draught sensor, wind blurs the step with which a leak began. But a leak stays level.
    is_level = not (state.air.has_draught or shift.is_growing or shift.is_load_guessed)
    if is_level and odds.fuel > other - _CLEAR_MARGIN:
        return "unsure"
    lost_pct = 100 * shift.share / (1 + shift.share)
    output_pct = shift.output_lost and lost_pct * shift.output_lost[0]
    parts = "fuel feed and grate" if burns_solids(site) else _TO_CHECK[site.fuel]
    reason = "More O₂ is left over, and the flame gives less heat."
    if shift.is_load_guessed:
        reason = "More O₂ is left over. With no load signal, a slow leak of air looks the same."
    return Finding(
        f"The burner seems to get {lost_pct:.0f} % less fuel than it did. {reason}",
        known(
            o2_pct=shift.o2_pct,
            expected_o2_pct=shift.expected_o2_pct,
            fuel_lost_pct=lost_pct,
            output_lost_pct=output_pct,
        ),
        f"Have the burner's {parts} checked before it locks out. If its output was reduced on "
        "purpose, log a service and correct fuel_kg_h.",
    )


DIAGNOSIS = Diagnosis(
    "weak_flame",
    check,
    rests_on=("o2_pct", "flue_c"),
    raise_after_s=6 * HOUR_S,
    clear_after_s=6 * HOUR_S,
)
