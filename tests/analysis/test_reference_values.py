"""`adtbench fit` on real data, against values computed elsewhere."""

import csv
from collections import defaultdict
from decimal import Decimal

import pytest

from program import run, run_json


def printed(digits):
    """Equal to a reference value as far as it is printed."""
    return pytest.approx(float(digits), abs=0.5 * 10.0 ** Decimal(digits).as_tuple().exponent, rel=0)


def only_fit(*arguments):
    (fit,) = run_json("fit", *arguments)["fits"]
    return fit, {name: each["value"] for name, each in {**fit["parameters"], **fit["life_hours"]}.items()}


@pytest.fixture
def mean_every_69_h(led_data, tmp_path):
    fluxes = defaultdict(list)
    with open(led_data / "Data_ID_4.csv", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            fluxes[float(row["Time"])].append(float(row["Flux_t"]))
    rows = [f"{hours},{sum(each) / len(each)}\n" for hours, each in fluxes.items() if hours % 69 == 0]
    (tmp_path / "mean.csv").write_text("hours,flux\n" + "".join(rows))
    return tmp_path / "mean.csv"


def test_wiener_on_set_4(led_data):
    fit, values = only_fit(led_data / "Data_ID_4.csv", "--model", "wiener")
    assert values["drift"] == printed("2.138066e-4")
    assert values["sigma"] == printed("3.421114e-3")
    assert fit["log_likelihood"] == printed("3057.0935")
    assert values["b10"] == printed("760.90")
    assert values["b50"] == printed("1287.18")


def test_gamma_by_maximum_likelihood_on_the_mean_of_set_4(mean_every_69_h):
    _, values = only_fit(mean_every_69_h, "--model", "gamma", "--until", 690)
    assert values["shape_rate"] == printed("0.02697520")
    assert values["rate"] == printed("83.77626")
    assert values["b10"] == printed("716.52")
    assert values["b50"] == printed("944.03")
    assert values["mean"] == printed("950.24")
    _, values = only_fit(mean_every_69_h, "--model", "gamma", "--until", 966)
    assert values["shape_rate"] == printed("0.02706070")
    assert values["rate"] == printed("100.88186")


def test_gamma_by_moments_on_the_mean_of_set_4(mean_every_69_h):
    _, values = only_fit(mean_every_69_h, "--model", "gamma-moments", "--until", 690)
    assert values["shape_rate"] == printed("0.01848131")
    assert values["rate"] == printed("57.39700")


def test_set_4_prints_lifetimes_and_owns_up_to_its_gains(led_data):
    text = run("fit", led_data / "Data_ID_4.csv", "--model", "wiener", "--model", "gamma").stdout
    assert "16 units" in text and "1,290 (" in text
    assert "of 1136 increments are not losses" in text


@pytest.mark.parametrize("name, conditions", [
    ("Data_ID_1_part.csv", None),
    ("Data_ID_5.csv", 6),
    ("Data_ID_6.csv", 3),
])
def test_every_fit_of_real_data_is_usable_or_says_why_not(led_data, name, conditions):
    fits = run_json("fit", led_data / name)["fits"]
    assert len(fits) == 3 * conditions if conditions else len({fit["product"] for fit in fits}) == 13
    for fit in fits:
        assert fit["life_hours"]["b50"]["value"] > 0 if fit["usable"] else fit["warnings"]
