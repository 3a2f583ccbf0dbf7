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
    errors_k = [each for each in soot_errors_k(run_of(3407, 126)).values() if each is not None]
    assert len(errors_k) >= 3 and max(map(abs, errors_k)) < 5


def test_a_condensing_flue_that_is_cooler_than_its_return_gets_no_false_alert():
    run = run_of(2404, 10)
    assert Judge(run).naming(said_by_analysis(run)).false == ()
