import pytest

import tests.invariants.features  # noqa: F401  (lists the features)
from dfa_engine.simulation import pricing
from tests.invariants.generator import SEEDS


@pytest.fixture(params=SEEDS)
def seed(request):
    return request.param


@pytest.fixture(autouse=True)
def short_pricing_trials(monkeypatch):
    """The invariants hold for a trial of any length, and a full one takes far longer than the study."""
    paths_for = pricing._paths_for
    monkeypatch.setattr(pricing, "_paths_for", lambda placed: paths_for(placed) // 64)
