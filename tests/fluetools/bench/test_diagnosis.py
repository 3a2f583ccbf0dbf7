"""The diagnosis benchmark's judge must be able to fail a run, and its baseline to pass one."""

from dataclasses import replace
from functools import cache

import pytest

from fluecore.errors import InputError
from fluecore.record import Record
from fluetools.bench.diagnosis import figures
from fluetools.bench.diagnosis.cases import CASES
from fluetools.bench.diagnosis.running import Run, run_trials
from fluetools.bench.diagnosis.scoring import Judge, Said, said_by_analysis, said_by_thresholds
from fluetools.bench.diagnosis.tally import tally
from fluetools.bench.diagnosis.thresholds import Limits, Logbook, raised_by_thresholds
from fluetools.bench.diagnosis.trials import TUNING_SEED, Trial, plan, trial_named
from fluetools.plant import BOILERS, Truth
from fluewatch.alerts import Alert
from fluewatch.config import parse_site
from fluewatch.units import DAY_S, HOUR_S

SEED = 1088  # an on/off boiler, sampled every minute
STUCK = Trial(SEED, "stuck_flue_probe")
STEADY = Truth(*[0] * 13, flame_flue_c=220, flame_top_c=120)


def steady_run(trial, **hourly):
    """A boiler that fires in every hour. Each keyword gives a truth as a function of the hour."""
    hourly = {"firing_h": lambda hour: hour / 4} | hourly
    hours = range(int(trial.duration_s // HOUR_S) + 2)
    truths = [STEADY._replace(**{name: at(h) for name, at in hourly.items()}) for h in hours]
    return Run(trial, truths, result={"fit": {"leak_40pa_m3h": None}})


def judged(run, *alerts, words=None):
    said = [Said(kind, run.trial.onset_s + hours * HOUR_S, False, words) for kind, hours in alerts]
    return Judge(run).naming(said)


@pytest.mark.parametrize(
    ("alerts", "is_in_time", "false_alerts"),
    [
        ([("sensor_fault", 1)], True, 0),
        ([], False, 0),
        ([("sensor_fault", 8)], False, 0),
        ([("soot", 1)], False, 1),
        ([("sensor_fault", 1), ("soot", 9)], True, 1),
        ([("sensor_fault", 1), ("sensor_fault", 9)], True, 1),
        ([("sensor_fault", -1)], False, 0),  # it is charged to the healthy days, once
    ],
)
def test_detection_and_false_alerts_are_counted_apart(alerts, is_in_time, false_alerts):
    naming = judged(steady_run(STUCK), *alerts)
    assert (naming.is_in_time, len(naming.false)) == (is_in_time, false_alerts)


def test_a_fallen_baffle_must_be_called_by_its_name():
    run = steady_run(Trial(SEED, "fallen_baffle", 40))
    assert judged(run, ("soot", 5), words="Look at the baffles.").is_in_time
    assert not judged(run, ("soot", 5), words="Have it swept.").is_in_time


def test_soot_is_named_between_15_and_30_k():
    trial = Trial(SEED, "fast_soot", 100)
    run = steady_run(trial, soot_rise_k=lambda hour: max(0, hour - trial.onset_s / HOUR_S) / 4)
    early, timely, late = (judged(run, ("soot", hours)) for hours in (30, 100, 150))
    assert (early.is_in_time, timely.is_in_time, late.is_in_time) == (False, True, False)
    assert (len(early.false), len(timely.false), len(late.false)) == (1, 0, 0)


@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("backdraught", {"reversed_h": lambda hour: hour / 10, "fuel_kwh": lambda hour: hour}),
        ("low_oxygen", {"starved_h": lambda hour: hour / 10}),
        ("short_cycling", {"starts": lambda hour: 8 * hour}),
        ("condensation", {"flame_top_c": lambda hour: 50}),
    ],
)
def test_an_alert_that_nobody_injected_is_false_unless_the_plant_bears_it_out(kind, truth):
    healthy = Trial(SEED, "healthy")
    assert judged(steady_run(healthy), (kind, 50)).false
    assert not judged(steady_run(healthy, **truth), (kind, 50)).false


def test_the_tally_counts_false_alerts_by_the_year_and_critical_ones_by_themselves():
    healthy, stuck = steady_run(Trial(SEED, "healthy")), steady_run(STUCK)
    healthy.alerts = [Alert("ignition_failure", "critical", "", {}, "", STUCK.start_s + DAY_S)]
    found = tally([healthy, stuck])
    assert found["diagnosis_false_per_year"] == pytest.approx(365 / 11.3, rel=0.02)
    assert (found["diagnosis_false_critical"], found["diagnosis_named_pct"]) == (1, 0)
    assert found["diagnosis_fuel_withheld"] == 1


def test_an_energy_and_its_interval_are_held_against_the_truth():
    run = steady_run(Trial(SEED, "flow"), ventilation_loss_kwh=lambda hour: 40)
    run.result |= {"ventilation_loss_kwh": 50, "ventilation_loss_interval_kwh": [41, 60]}
    assert figures.error_pct(run, "ventilation_loss_kwh") == 25
    assert figures.interval_holds(run) is False
    assert figures.interval_holds(replace(run, result={"ventilation_loss_interval_kwh": [39, 60]}))


def logbook(later):
    """Twenty days of firings, at low and high fire by turns. `later` changes the last five."""
    records = []
    for at in range(20 * 96):
        values = {"flue_end_c": 150, "load_pct": 60} if at % 2 else {"flue_end_c": 220}
        values = {"load_pct": 100, "o2_pct": 5, "flue_c": 200, "flue_span_k": 50} | values
        values |= later(values) if at >= 15 * 96 else {}
        record = Record()
        vars(record).update(values, load_end_pct=values["load_pct"], water_c=70, water_end_c=70)
        record.time_s, record.duration_ms, record.firing = 10**9 + 900 * at, 300_000, 1
        records.append(record)
    return Logbook(records, 10**9, 20 * 24)


@pytest.mark.parametrize(
    ("later", "kinds"),
    [
        (lambda was: {"flue_end_c": 220, "load_pct": 100}, []),
        (lambda was: {"flue_end_c": was["flue_end_c"] + 35}, ["soot"]),
        (lambda was: {"o2_pct": 9, "flue_end_c": was["flue_end_c"] + 5}, ["air_leak"]),
        (lambda was: {"o2_pct": 9, "flue_end_c": was["flue_end_c"] - 25}, ["weak_flame"]),
        (lambda was: {"o2_pct": 2.4}, ["weak_fan"]),
        (lambda was: {"flue_span_k": 0}, ["sensor_fault"]),
    ],
)
def test_the_thresholds_compare_at_equal_load_and_speak_once(later, kinds):
    assert [kind for kind, _ in raised_by_thresholds(logbook(later), Limits())] == kinds


def test_the_long_form_tries_every_boiler_case_and_size_on_seeds_of_its_own():
    fresh, tuning = plan(long=True), plan(long=True, first_seed=TUNING_SEED)
    assert not {trial.seed for trial in fresh} & {trial.seed for trial in tuning}
    assert sum(trial.is_full_size for trial in fresh) >= 120
    assert {trial.boiler for trial in fresh if trial.is_full_size} == set(BOILERS)
    for name, case in CASES.items():
        assert {trial.size for trial in fresh if trial.case == name} == set(case.sizes)
    assert {1, 10} <= {trial.interval_s for trial in fresh if trial.is_flow}
    assert all(trial_named(trial.name) == trial for trial in tuning)


def test_the_site_holds_nothing_that_takes_an_instrument():
    for trial in plan(long=False):
        measured = {"flow_40pa_m3h", "flow_exponent", "leak_40pa_m3h", "o2_lag_s", "pre_purge_s"}
        assert not measured & parse_site(trial.site()).model_fields_set


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("leak", "SEED/CASE"),
        ("1000/leek", "did you mean leak"),
        ("1006/weak_fan", "hooded boiler lacks"),
        (f"{SEED}/fallen_baffle/999", "from 0 to 150"),
    ],
)
def test_a_bad_name_is_refused_with_its_cause(name, message):
    with pytest.raises(InputError, match=message):
        trial_named(name)


@cache
def simulated():
    return run_trials([Trial(SEED, "healthy"), STUCK], processes=1)[1]


@pytest.mark.long
def test_a_stuck_probe_is_named_in_time_by_both_methods():
    run = simulated()
    for said in (said_by_analysis(run), said_by_thresholds(run, Limits())):
        assert Judge(run).naming(said).is_in_time


@pytest.mark.long
def test_a_trial_by_itself_is_the_same_as_one_that_branched_from_the_healthy_days():
    (alone,) = run_trials([STUCK], processes=1)
    assert alone.result == simulated().result
    assert alone.truths[-1] == pytest.approx(simulated().truths[-1])
