"""Sums the runs into the benchmark's figures."""

from collections import Counter
from collections.abc import Iterable
from statistics import median
from typing import Any

from fluetools.bench.diagnosis import figures
from fluetools.bench.diagnosis.cases import (
    CASES,
    FLOW,
    FLOW_WITH_VOLUME,
    HEALTHY,
    SLOW_SOOT,
    SLOW_SOOT_BARE,
)
from fluetools.bench.diagnosis.running import Run
from fluetools.bench.diagnosis.scoring import (
    Judge,
    Naming,
    said_by_analysis,
    said_by_thresholds,
    watched_days,
)
from fluetools.bench.diagnosis.thresholds import Limits
from fluetools.bench.diagnosis.trials import Trial
from fluetools.plant import BOILERS

Figures = dict[str, Any]
Judged = list[tuple[Trial, Naming]]


def alert_runs(runs: list[Run]) -> list[Run]:
    """Those whose alerts count: a week with the gas volume given repeats one without."""
    return [run for run in runs if run.trial.case != FLOW_WITH_VOLUME]


def boiler_years(runs: list[Run]) -> float:
    return sum(map(watched_days, runs)) / 365


def tally(runs: list[Run]) -> Figures:
    judges = [(run, Judge(run)) for run in alert_runs(runs)]
    years = boiler_years(alert_runs(runs))
    ours = [(run.trial, judge.naming(said_by_analysis(run))) for run, judge in judges]
    theirs = [(run.trial, judge.naming(said_by_thresholds(run, Limits()))) for run, judge in judges]
    found: Figures = {
        "runs": len(runs),
        "runs_in_real_weather": sum(run.trial.has_real_weather for run in runs),
        "boiler_years": round(years, 1),
        "faults": len(full_size_faults(ours)),
        "faults_never_due": sum(one.is_full_size and each.due_s is None for one, each in ours),
    }
    found |= _namings(ours, years) | _prefixed("thresholds", _namings(theirs, years))
    found |= _energies(runs) | _slow_soot(runs) | _idle_flow(runs)
    return _prefixed("diagnosis", found)


def full_size_faults(judged: Judged) -> Judged:
    return [(one, each) for one, each in judged if one.is_full_size and each.due_s is not None]


def _namings(judged: Judged, years: float) -> Figures:
    faults = full_size_faults(judged)
    false = [said for _, each in judged for said in each.false]
    found: Figures = {
        "named_pct": _share_pct(each.is_in_time for _, each in faults),
        "named_with_load_known_pct": _share_pct(
            each.is_in_time for trial, each in faults if not trial.hides_its_load
        ),
        "false_per_year": round(len(false) / years, 2),
        "false_alerts": dict(Counter(said.kind for said in false).most_common()),
        "false_without_a_fault": sum(len(each.false) for one, each in judged if not one.onset_s),
        "false_critical": sum(said.is_critical for said in false),
        "other_true_per_year": round(sum(len(each.borne_out) for _, each in judged) / years, 2),
        "no_heat_named_in_frost": _count([each for _, each in faults if each.is_in_frost]),
        "named_by_boiler": {
            boiler: _count([each for trial, each in faults if trial.boiler == boiler])
            for boiler in BOILERS
        },
    }
    for case in CASES:
        found |= _prefixed(case, _case([pair for pair in judged if pair[0].case == case]))
    return found


def _case(judged: Judged) -> Figures:
    own = [each for _, each in full_size_faults(judged)]
    delays_s = [each.delay_s for each in own if each.delay_s is not None]
    due = [(trial.size, each) for trial, each in judged if each.due_s is not None]
    return {
        "named_pct": _share_pct(each.is_in_time for each in own),
        "median_s": round(median(delays_s)) if delays_s else None,
        "named_by_size": {
            f"{size:g}" if size else "any": _count([each for at, each in due if at == size])
            for size in sorted({size for size, _ in due})
        },
    }


def _energies(runs: list[Run]) -> Figures:
    quiet = [run for run in runs if run.trial.case in (HEALTHY, FLOW, SLOW_SOOT)]
    with_o2 = [run for run in quiet if "o2_pct" in run.trial.spec().sensors]
    found: Figures = {}
    for name, own in (("fuel", quiet), ("flue_loss", with_o2)):
        errors_pct = [figures.error_pct(run, f"{name}_kwh") for run in own]
        found |= _prefixed(name, _errors(errors_pct, 5))
    holds = [each for each in map(figures.interval_holds, quiet) if each is not None]
    leaky = [run for run in runs if run.trial.case in (HEALTHY, "leak") and _shows_leaks(run.trial)]
    near = list(map(figures.leak_is_near, leaky))
    latent = [abs(each) for each in map(figures.latent_error_points, quiet) if each is not None]
    return found | {
        "latent_worst_error_points": round(max(latent), 1) if latent else None,
        "ventilation_interval_holds_pct": _share_pct(holds),
        "leakage_withheld_pct": _share_pct(each is None for each in near),
        "leakage_within_limit_pct": _share_pct(each for each in near if each is not None),
    }


def _shows_leaks(trial: Trial) -> bool:
    return Trial(trial.seed, "leak").fits and "draught_pa" in trial.spec().sensors


def _errors(errors_pct: list[float | None], limit_pct: int) -> Figures:
    given = [abs(error) for error in errors_pct if error is not None]
    return {
        "runs": len(errors_pct),
        "withheld": len(errors_pct) - len(given),
        f"within_{limit_pct}_pct": _share_pct(error <= limit_pct for error in given),
        "median_error_pct": round(median(given), 1) if given else None,
        "worst_error_pct": round(max(given), 1) if given else None,
    }


def _slow_soot(runs: list[Run]) -> Figures:
    """A week with the rise withheld counts as a miss."""
    found: Figures = {}
    for case, prefix in ((SLOW_SOOT, "soot"), (SLOW_SOOT_BARE, "soot_bare")):
        own = [run for run in runs if run.trial.case == case]
        errors_k = [k for run in own for k in figures.soot_errors_k(run).values()]
        given_k = [round(abs(k), 1) for k in errors_k if k is not None]
        found |= {
            f"{prefix}_within_5k_pct": _share_pct(k is not None and abs(k) <= 5 for k in errors_k),
            f"{prefix}_withheld_pct": _share_pct(k is None for k in errors_k),
            f"{prefix}_worst_error_k": max(given_k, default=None),
        }
    return found


def _idle_flow(runs: list[Run]) -> Figures:
    found: Figures = {}
    for case, limit_pct in ((FLOW, 25), (FLOW_WITH_VOLUME, 15)):
        own = [run for run in runs if run.trial.case == case]
        ratios = [ratio for ratio in map(figures.interval_ratio, own) if ratio]
        for name, key in (("loss", "ventilation_loss_kwh"), ("rate", "flow_40pa_m3h")):
            errors_pct = [figures.error_pct(run, key) for run in own]
            found |= _prefixed(f"{case}_{name}", _errors(errors_pct, limit_pct))
        for basis in ("learnt", "assumed"):
            alike = [run for run in own if (run.result["fit"]["flow"] or {}).get("basis") == basis]
            errors_pct = [figures.error_pct(run, "ventilation_loss_kwh") for run in alike]
            found |= _prefixed(f"{case}_{basis}_loss", _errors(errors_pct, limit_pct))
        found[f"{case}_interval_holds_pct"] = _share_pct(map(figures.interval_holds, own))
        found[f"{case}_interval_ratio"] = round(median(ratios), 2) if ratios else None
    return found


def _prefixed(prefix: str, found: Figures) -> Figures:
    return {f"{prefix}_{name}": value for name, value in found.items()}


def _count(namings: list[Naming]) -> str:
    return f"{sum(each.is_in_time for each in namings)}/{len(namings)}"


def _share_pct(outcomes: Iterable[bool | None]) -> float | None:
    marks = list(map(bool, outcomes))
    return round(100 * sum(marks) / len(marks), 1) if marks else None
