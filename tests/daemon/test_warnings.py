"""Tests the warnings of `adtbench fit` about misleading readings."""

import numpy as np
import pytest

from program import run_json

HOURS = np.arange(0, 7000, 1000)


def healthy():
    return 100 - HOURS / 500 + np.random.default_rng(1).normal(0, 0.1, (10, 7))


def changed(values, where, value):
    values[where] = value
    return values


def fit(values, *flags):
    rows = [",".join(map(str, row))
            for row in [["unit", *HOURS], *[[i, *row] for i, row in enumerate(values)]]]
    return run_json("fit", "/dev/stdin", "--model", "wiener", *flags, input="\n".join(rows))["fits"][0]


@pytest.mark.parametrize("values, flags, warning", [
    (changed(healthy(), np.s_[3, 4:], 0), [], "unit 3 by -91.8 percentage points at 4000 h"),
    (changed(healthy(), np.s_[3, 6], 880), [], "unit 3 by +79"),
    (changed(healthy(), np.s_[:, 1:], healthy()[:, 1:] / 3), [], "past the threshold at their first readout"),
    (200 - healthy(), ["--indicator", "voltage"], "the value rises, away from the threshold"),
    (healthy(), ["--shift", "--threshold", 20], "give a threshold below 0"),
    (np.tile(100 - HOURS / 500, (10, 1)), [], "no scatter"),
])
def test_a_misleading_fit_warns(values, flags, warning):
    assert warning in " ".join(fit(values, *flags)["warnings"])
    assert warning not in " ".join(fit(healthy())["warnings"])


def test_a_unit_that_failed_suddenly_is_left_out_on_request():
    life = fit(changed(healthy(), np.s_[3, 4:], 0), "--leave-out", "breakaways")["life_hours"]
    assert life["b50"]["value"] == pytest.approx(15000, rel=0.02)
