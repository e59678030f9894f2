"""Small inputs with a known result, to test reference units and the models other than `auto`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from program import run_json

FILES = Path(__file__).with_name("files")


def fit(*arguments):
    return run_json("fit", *arguments)["fits"][0]


def test_one_bad_reading_of_a_reference_unit_causes_no_bias():
    found = fit(FILES / "reference_slip.csv", "--model", "tm21")
    assert found["life_hours"]["b50"]["value"] == pytest.approx(34800, rel=0.02)
    assert "references_disagree" in found["warning_codes"]


@pytest.mark.parametrize("references", [2, 3])
@pytest.mark.parametrize("fade", [0, 0.01])
def test_a_reference_unit_that_fades_is_reported_and_not_used(tmp_path, references, fade):
    random, hours = np.random.default_rng(1), np.arange(0, 4001, 500)
    flux = {f"U{i}": 0.7**(hours / 15000)
            for i in range(6)} | {f"R{i}": 1 + 0 * hours
                                  for i in range(references)}
    flux["R1"] = (1 - fade) ** np.arange(len(hours))
    meter = 1 - hours / 1e5
    table = pd.concat([
        pd.DataFrame({
            "unit": name, "hours": hours, "reference": name[0] == "R", "flux":
            values * meter * random.normal(1, 0.0005, len(hours))}) for name, values in flux.items()])
    table.to_csv(tmp_path / "t.csv", index=False)
    found = fit(tmp_path / "t.csv", "--model", "tm21")
    assert found["life_hours"]["b50"]["value"] == pytest.approx(15000, rel=0.04)
    assert ("reference unit R1 has drifted by -7" in " ".join(found["warnings"])) == (fade > 0)


def test_the_2021_window_starts_at_the_previous_reading():
    found = fit(FILES / "tm21_window.csv", "--model", "tm21-2021")
    assert [found["parameters"][name]["value"]
            for name in ("alpha", "b")] == pytest.approx([1.1638e-5, 0.96488], rel=1e-4)
    assert found["life_hours"]["b50"]["value"] == pytest.approx(27600, rel=0.002)


def test_pooled_bounds_do_not_meet_at_the_use_condition():
    use, nearest, *_ = run_json("fit", FILES / "pooled_bounds.csv", "--use-temperature", 55, "--model",
                                "interval-pooled")["fits"]
    widths = [fit["life_hours"]["b50"]["upper"] / fit["life_hours"]["b50"]["lower"] for fit in (use, nearest)]
    assert widths[0] > 0.99 * widths[1] > 1.05


def test_a_stretched_exponential_with_an_unidentified_shape_forecasts_an_exponential(led_data):
    found = fit(led_data / "Data_ID_1_part.csv", "--where", "LED_type=25", "--where", "Ts=85", "--where",
                "IF=150", "--until", 5100, "--at", 17000, "--model", "stretched-exponential")
    mean = found["forecast"][0]["mean"]
    assert 0.9 < mean["lower"] < 0.973 < mean["upper"] < 1.05 and "not_identified" in found["warning_codes"]
