"""One alert that names every sensor at fault."""

from fluecore.record import Record
from fluewatch.alerts import Finding
from fluewatch.analysis.diagnoses.diagnosis import Diagnosis, Verdict
from fluewatch.analysis.state import State
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S

_NAMES = {
    "burner": "burner input",
    "draught_pa": "draught sensor",
    "flue_c": "flue probe",
    "o2_pct": "O₂ probe",
    "water_c": "water sensor",
    "return_c": "return sensor",
    "room_c": "room sensor",
    "outdoor_c": "outdoor sensor",
}
_SYMPTOMS = {
    "missing": "gives no usable reading",
    "stuck": "is stuck",
    "implausible": "reads what cannot be true",
    "drifting": "has drifted",
    "dead": "reads as a dead sensor does",
}
_CURES = {
    "missing": "Check the wiring of the {}. If it was removed on purpose, log a service.",
    "stuck": "Check the {} and its wiring, and replace it if it still does not move.",
    "implausible": "Check that the {} is in its place, and its wiring whole.",
    "drifting": "Check that the {} is clean and in its place, then calibrate or replace it.",
    "dead": "Check the {} and its wiring. Its readings are left out until it works again.",
}


def check(site: SiteSettings, state: State, record: Record) -> Verdict:
    if not (state.watch.faults or state.drift.faults):
        return "well"
    faults = sorted(state.sensor_faults().items())
    symptoms = [f"The {_NAMES[name]} {_SYMPTOMS[fault.trouble]}." for name, fault in faults]
    return Finding(
        " ".join([*symptoms, "Diagnoses that rest on such a sensor are paused."]),
        {name: value for _, fault in faults for name, value in fault.evidence.items()},
        " ".join(_CURES[fault.trouble].format(_NAMES[name]) for name, fault in faults),
        subject=" ".join(name for name, _ in faults),
    )


DIAGNOSIS = Diagnosis(
    "sensor_fault",
    check,
    clear_after_s=2 * HOUR_S,
    clear_relapse_after_s=3 * DAY_S,
    takes_records=True,
)
