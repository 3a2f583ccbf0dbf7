"""Judges the alerts of a run by the plant's truth. Detection and false alerts are kept apart."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import cos, inf, radians
from statistics import mean
from typing import NamedTuple

from fluetools.bench.diagnosis.cases import CASES
from fluetools.bench.diagnosis.running import Run
from fluetools.bench.diagnosis.thresholds import Limits, raised_by_thresholds
from fluetools.plant import Truth
from fluewatch.alerts import KINDS
from fluewatch.units import DAY_S, HOUR_S

SOOT_DUE_K = 30.0
_SOOTY_K = 15.0  # the warning's 20 K, less the 5 K that the fit may be out
_WINDY_PA = 5.0
_MORE_FLOW = 1.3
_STARTS_PER_H = 6
_HELD_S = 20.0  # a spell of reversed draught or of too little air
_PULSE_S = 3.0  # of overpressure at each ignition
_ACID_C, _DAMP_TOP_C = 165.0, 75.0  # the limits for oil's flue and any chimney's top, with a margin


class Said(NamedTuple):
    kind: str
    at_s: float  # from the run's start
    is_critical: bool
    words: str | None = None  # the thresholds have none, and are spared them
    blames_opening: bool = False  # it says that the boiler lets more air through


@dataclass(frozen=True)
class Naming:
    due_s: float | None  # from the onset; None where nothing fell due
    delay_s: float | None  # None: never named
    false: tuple[Said, ...]
    borne_out: tuple[Said, ...]  # true of the plant, but not the trial's fault
    is_in_frost: bool  # the heat failed in frost

    @property
    def is_in_time(self) -> bool:
        return self.due_s is not None and self.delay_s is not None and self.delay_s <= self.due_s


def said_by_analysis(run: Run) -> list[Said]:
    return [
        Said(
            alert.kind,
            alert.raised_s - run.trial.start_s,
            alert.severity == "critical",
            f"{alert.summary} {alert.next_step}",
            "flow_40pa_m3h" in alert.evidence,
        )
        for alert in run.alerts
    ]


def said_by_thresholds(run: Run, limits: Limits) -> list[Said]:
    return [
        Said(kind, at_s - run.trial.start_s, KINDS[kind].severity == "critical")
        for kind, at_s in raised_by_thresholds(run.logbook, limits)
    ]


def watched_days(run: Run) -> float:
    """The time in which this run's alerts count. That before the onset is the healthy run's."""
    return ((len(run.truths) - 1) * HOUR_S - run.trial.onset_s) / DAY_S


class Judge:
    def __init__(self, run: Run) -> None:
        self._run, self._trial, self._spec = run, run.trial, run.trial.spec()
        self._case, self._onset_s = CASES.get(run.trial.case), run.trial.onset_s
        self._sweeps_s = [each.start_s for each in run.trial.faults() if each.kind == "sweep"]
        self.is_in_frost = False
        self._due_s = self._deadline_s()

    def naming(self, alerts: Iterable[Said]) -> Naming:
        alerts = [said for said in alerts if said.at_s >= self._onset_s]
        right = next(filter(self._names_the_fault, alerts), None)
        false: list[Said] = []
        borne_out: list[Said] = []
        for said in alerts:
            if said is not right:
                is_repeat = self._repeats(said, [*borne_out, right] if right else borne_out)
                (borne_out if self._is_true(said) and not is_repeat else false).append(said)
        delay_s = right.at_s - self._onset_s if right else None
        return Naming(self._due_s, delay_s, tuple(false), tuple(borne_out), self.is_in_frost)

    def _names_the_fault(self, said: Said) -> bool:
        case = self._case
        if case and case.word == "baffle" and said.kind == "air_leak" and said.words:
            # With no O2 the two look alike, and it is enough that the owner is sent to the baffles.
            return "o2_pct" not in self._spec.sensors and case.word in said.words
        if not case or said.kind != case.alert:
            return False
        if case.fault == "soot" and not self._is_true(said):
            return False  # a lucky alert, before there was any soot to speak of
        return said.words is None or case.word in said.words

    def _repeats(self, said: Said, others: list[Said]) -> bool:
        """Soot stays until it is swept, so a second alert for the same soot is a false one."""
        since_s = max([at_s for at_s in self._sweeps_s if at_s < said.at_s], default=0)
        earlier = [each for each in others if since_s <= each.at_s < said.at_s]
        return said.kind == "soot" and any(each.kind == "soot" for each in earlier)

    def _deadline_s(self) -> float | None:
        if not (case := self._case):
            return None
        run, onset_s = self._run, self._onset_s
        hours = range(int(onset_s // HOUR_S) + 1, len(run.truths))
        if case.fault == "soot":
            sooty = (h for h in hours if run.soot_rise_k(h) >= SOOT_DUE_K)
            due_s = next(sooty, inf) * HOUR_S - onset_s
        elif case.waits_for_flame:
            fired = (h for h in hours[1:] if self._grown("firing_h", h - 1, h))
            due_s = (next(fired, inf) - 2) * HOUR_S - onset_s
            due_s = max(0.0, due_s) + case.deadline_s
        elif case.alert == "no_heat":
            # A modulating flame may burn on for hours before the start that fails.
            out = next((h for h in hours if not self._grown("firing_h", h - 1, h)), hours[-1])
            self.is_in_frost = mean(self._weather(hour)[0] for hour in range(out, out + 12)) < 0
            due_s = max(0.0, (out - 2) * HOUR_S - onset_s)
            due_s += case.deadline_s * (1 if self.is_in_frost else 2)
        else:
            due_s = max(case.deadline_s, 3 * self._trial.interval_s)
        return due_s if due_s <= case.watched_s else None

    def _is_true(self, said: Said) -> bool:
        """Whether the plant bears out an alert, whatever the trial meant to show."""
        run, spec = self._run, self._spec
        hour = min(int(said.at_s // HOUR_S) + 1, len(run.truths) - 1)
        if self._case and said.kind in self._case.also_true:
            return True
        match said.kind:
            case "soot":
                if self._trial.case == "fallen_baffle":
                    return True  # the flue is hotter, though the cause is not named
                return run.soot_rise_k(hour) >= _SOOTY_K
            case "ventilation_loss":
                is_open = run.truths[hour].flow_40pa_m3h > _MORE_FLOW * spec.flow_40pa_m3h
                return is_open or (not said.blames_opening and self._wind_pa(hour) > _WINDY_PA)
            case "short_cycling":
                recent = pairwise(run.truths[max(0, hour - 4) : hour + 1])
                return any(now.starts - then.starts >= _STARTS_PER_H for then, now in recent)
            case "low_oxygen":
                return self._grown("starved_h", hour - 2, hour) * HOUR_S > _HELD_S
            case "backdraught":
                return self._has_spilt(hour)
            case "condensation":
                return self._is_damp(hour)
        return False

    def _has_spilt(self, hour: int) -> bool:
        """Reversed draught is no danger on a sealed flue, or where nothing has lately burnt."""
        if self._spec.is_pressurised or not self._grown("fuel_kwh", hour - 4, hour):
            return False
        pulses_s = _PULSE_S * self._grown("starts", hour - 2, hour)
        return self._grown("reversed_h", hour - 2, hour) * HOUR_S > _HELD_S + pulses_s

    def _is_damp(self, hour: int) -> bool:
        flue_c, top_c = (
            self._run.usual(name, hour, 24) for name in ("flame_flue_c", "flame_top_c")
        )
        if self._spec.condensing or flue_c is None or top_c is None:
            return False
        return top_c < _DAMP_TOP_C or (self._spec.fuel in ("oil", "kerosene") and flue_c < _ACID_C)

    def _wind_pa(self, hour: int) -> float:
        """The most that the wind added at the boiler in the four hours before."""
        spec = self._spec
        if spec.hood or spec.regulator_pa:
            return 0.0
        return max(
            0.65 * speed_m_s**2 * (spec.wind_share + spec.exposed_share * max(facing, 0.0))
            for _, speed_m_s, from_deg in map(self._weather, range(hour - 4, hour + 1))
            for facing in [cos(radians(from_deg - spec.intake_faces_deg))]
        )

    def _weather(self, hour: int) -> tuple[float, float, float]:
        weather = self._trial.weather()
        return weather.at(self._trial.start_s - (weather.start_s or 0) + hour * HOUR_S)

    def _grown(self, name: str, first_hour: int, last_hour: int) -> float:
        truths: list[Truth] = self._run.truths
        return float(getattr(truths[last_hour], name) - getattr(truths[max(0, first_hour)], name))
