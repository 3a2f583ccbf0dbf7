"""What a diagnosis is, and how its verdicts become one raise and one clear."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeVar

from fluewatch.alerts import KINDS, AlertChange, Change, Finding
from fluewatch.analysis.state import Raised, State
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S

_RELAPSES, _RELAPSE_SPAN_S = 3, 14 * DAY_S

Seen = TypeVar("Seen")  # a Record or an Hour

# "unsure" changes nothing. Between the limits for raising and for clearing, it is the hysteresis.
Verdict = Finding | Literal["well", "unsure"]


@dataclass(frozen=True)
class Diagnosis(Generic[Seen]):
    kind: str
    check: Callable[[SiteSettings, State, Seen], Verdict]
    rests_on: tuple[str, ...] = ()  # channels: a fault in one silences it
    yields_to: tuple[str, ...] = ()  # kinds of alert that would explain it
    raise_after_s: float = 0.0
    clear_after_s: float = 0.0
    clear_relapse_after_s: float = 0.0  # in its place, for an alert that keeps coming back
    takes_records: bool = False  # otherwise `check` is given each hour

    def judge(
        self, site: SiteSettings, state: State, seen: Seen, span_s: float
    ) -> AlertChange | None:
        verdict = self.check(site, state, seen)
        if verdict == "well" and self.kind not in state.alerts:
            if state.held_s:
                state.held_s.pop(self.kind, None)
            return None
        alert = state.alerts.get(self.kind)
        if self._is_silenced(state):
            if alert and state.observed_s - alert.raised_at_s < DAY_S:
                return clear(state, self.kind)  # it was the first sign of the true cause
            if verdict != "well":
                return None
        if verdict == "unsure":
            return None
        if verdict == "well":
            has_held = self._has_held(state, span_s, self._clear_s(state))
            return clear(state, self.kind) if has_held else None
        verdict = replace(verdict, severity=verdict.severity or KINDS[self.kind].severity)
        if alert:
            return self._revise(state, alert, verdict)
        if not self._has_held(state, span_s, self.raise_after_s):
            return None
        return self._raise(state, verdict)

    def _raise(self, state: State, finding: Finding) -> AlertChange:
        state.alerts[self.kind] = alert = Raised(finding, state.now_s or 0, state.observed_s)
        if self.clear_relapse_after_s:
            earlier_s = state.raises_s.get(self.kind, [])[1 - _RELAPSES :]
            state.raises_s[self.kind] = [*earlier_s, state.observed_s]
        return _announce(state, self.kind, alert, "raised")

    def _clear_s(self, state: State) -> float:
        raises_s = state.raises_s.get(self.kind, [])
        relapses = len(raises_s) == _RELAPSES and raises_s[-1] - raises_s[0] < _RELAPSE_SPAN_S
        return self.clear_relapse_after_s if relapses else self.clear_after_s

    def _is_silenced(self, state: State) -> bool:
        faults = state.sensor_faults()
        return any(channel in faults for channel in self.rests_on) or any(
            kind in state.alerts for kind in self.yields_to
        )

    def _has_held(self, state: State, span_s: float, needed_s: float) -> bool:
        state.held_s[self.kind] = state.held_s.get(self.kind, 0.0) + span_s
        return state.held_s[self.kind] >= needed_s

    def _revise(self, state: State, alert: Raised, finding: Finding) -> AlertChange | None:
        state.held_s.pop(self.kind, None)
        if (finding.severity, finding.subject) == (alert.finding.severity, alert.finding.subject):
            return None
        alert.finding = finding
        return _announce(state, self.kind, alert, "changed")


def clear(state: State, kind: str, time_s: int | None = None) -> AlertChange:
    return _announce(state, kind, state.alerts.pop(kind), "cleared", time_s)


def _announce(
    state: State, kind: str, alert: Raised, change: Change, time_s: int | None = None
) -> AlertChange:
    state.held_s.pop(kind, None)
    # An alert's changes keep their order, even if the clock has stepped back.
    alert.time_s = max(alert.time_s, time_s or state.now_s or 0)
    found = alert.finding
    evidence = {name: round(value, 2) for name, value in found.evidence.items()}
    severity = found.severity or KINDS[kind].severity
    return AlertChange(
        kind, change, alert.time_s, severity, found.summary, evidence, found.next_step
    )


def known(**numbers: float | None) -> dict[str, float]:
    """Evidence, without what was not measured."""
    return {name: value for name, value in numbers.items() if value is not None}
