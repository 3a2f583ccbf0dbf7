"""Simulated houses that each fool a simpler analysis, held to the plant's truth."""

import pytest

from fluetools.bench.diagnosis.figures import soot_errors_k
from fluetools.bench.diagnosis.running import Session
from fluetools.bench.diagnosis.scoring import Judge, said_by_analysis
from fluetools.bench.diagnosis.trials import Trial

pytestmark = pytest.mark.long


@pytest.fixture(autouse=True)
def synthetic_weather(monkeypatch):
    monkeypatch.setattr(Trial, "has_real_weather", False)


def run_of(seed, days):
    return Session.begin(Trial(seed, "slow_soot", days)).finish()


def test_a_low_fires_own_noise_does_not_pass_for_soot():
    errors_k = soot_errors_k(run_of(3407, 70)).values()
    assert max(abs(error_k) for error_k in errors_k if error_k is not None) < 5


@pytest.mark.parametrize(
    ("seed", "days"),
    [(2404, 10), (3410, 28), (3406, 98)],
    ids=["a flue under its return", "a stove that dies down", "a hood on holiday"],
)
def test_a_healthy_house_gets_no_false_alert(seed, days):
    run = run_of(seed, days)
    assert Judge(run).naming(said_by_analysis(run)).false == ()
