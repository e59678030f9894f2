"""The short version of `scripts/coverage`."""

import pytest
from scipy import stats

from drawn import MODELS
from interval_coverage import coverage

SETS = 40


@pytest.mark.parametrize("model", MODELS)
def test_the_interval_for_b10_contains_the_true_value(model):
    found = coverage(model, range(SETS))
    assert found.unusable == 0
    assert found.held * SETS >= stats.binom.ppf(0.001, SETS, 0.95)
    assert abs(found.bias) < found.width / 4
