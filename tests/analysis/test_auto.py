"""Tests `auto` on paths that bend, with data from an independent generator and from real LEDs."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import world_study
from program import run, run_json
from worlds import PLANS, SMOOTH, TRAPS, World, draw, power, true_b10

FILES = Path(__file__).with_name("files")


def fits(tmp_path, table, *flags, model="auto", **options):
    table.to_csv(tmp_path / "t.csv", index=False)
    return run_json("fit", tmp_path / "t.csv", "--model", model, *flags, **options)["fits"]


def holds(estimate, truth):
    return estimate["lower"] < truth < estimate.get("upper", np.inf)


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize("world", ["linear", "t^0.3", "t^0.5", "t^1.2", "t^1.5", "plateau", "wide spread"])
def test_b10_is_accurate_for_every_shape(world, plan):
    [runs] = world_study.fits(world, plan, range(16))
    assert (runs.lower > 1).sum() + (runs.upper < 1).sum() <= 1 and runs.value.notna().all()
    assert 1 / 1.35 < runs.value.median() < 1.35
    assert plan != "up and down" or (runs.upper / runs.lower).median() < 3


@pytest.mark.parametrize("world", TRAPS)
def test_a_knee_or_second_mechanism_seldom_misleads_a_parallel_test(world):
    [runs] = world_study.fits(world, "parallel", range(15))
    assert world_study.scores(runs)["unwarned_too_long"] <= 0.2


def test_the_order_of_rows_the_names_and_the_threads_do_not_matter(tmp_path):
    table = draw(SMOOTH["early drop"], PLANS["up and down"], 1)
    flags = "--use-temperature", 55, "--at", 20000
    first = fits(tmp_path, table, *flags)
    mixed = table.sample(frac=1, random_state=1).assign(unit=lambda rows: rows.unit.str[::-1])
    assert fits(tmp_path, mixed, *flags) == first
    assert fits(tmp_path, table, *flags,
                preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])) == first


def test_the_order_of_real_rows_does_not_matter(tmp_path, led_data):
    table = pd.read_csv(led_data / "Data_ID_1_part.csv").query("LED_type == 11 and IF == 280")
    assert fits(tmp_path, table[::-1], "--use-temperature", 45) == fits(tmp_path, table, "--use-temperature",
                                                                        45)


def test_a_square_root_path_is_not_mistaken_for_strong_acceleration():
    found = run_json("fit", FILES / "square_root.csv", "--use-temperature", 55)["fits"][0]
    assert found["life_hours"]["b50"]["value"] == pytest.approx(84800, rel=0.05)
    assert found["parameters"]["activation_energy_ev"]["value"] == pytest.approx(0.6, abs=0.03)
    assert found["parameters"]["weight_slowing"]["value"] > 0.99 and found["serious_codes"] == []


def test_an_early_drop_is_forecast_at_every_temperature():
    found = run_json("fit", FILES / "early_drop.csv", "--use-temperature", 55, "--at", 8000)["fits"][0]
    assert found["forecast"][0]["mean"]["value"] == pytest.approx(0.98, abs=0.006)


@pytest.mark.parametrize("model", ["auto", "blend"])
@pytest.mark.parametrize("where, tolerance", [([], 0.1), (["--where", "unit=U0"], 0.4)])
def test_log_spaced_readouts_give_the_right_lifetime(model, where, tolerance):
    found = run_json("fit", FILES / "log_spaced.csv", "--model", model, *where)["fits"][0]
    assert found["life_hours"]["b50"]["value"] == pytest.approx(500, rel=tolerance)


@pytest.mark.parametrize("model", ["auto", "blend"])
def test_the_mean_lifetime_lies_within_the_range_of_the_units(model):
    found = run_json("fit", FILES / "mean_life.csv", "--rises", "--threshold", 3, "--model", model)["fits"][0]
    assert 3000 < found["life_hours"]["mean"]["value"] < 6000


def test_a_table_of_means_gives_the_median_life(tmp_path):
    world, plan = SMOOTH["t^0.5"], PLANS["parallel"]
    means = draw(world, plan, 2).groupby(["Ts", "hours"]).flux.mean().reset_index()
    life = fits(tmp_path, means, "--sample-size", 20, "--use-temperature", 55)[0]["life_hours"]
    assert "b10" not in life and life["b50"]["value"] == pytest.approx(true_b10(world, plan) / 0.825, rel=0.3)


def test_current_humidity_and_temperature_are_estimated_together(tmp_path):
    random, hours, rows = np.random.default_rng(3), np.arange(0, 3001, 250), []
    for group, (celsius, ma, humidity) in enumerate([(85, 350, 85), (65, 350, 85), (85, 700, 85),
                                                     (85, 350, 50)]):
        speed = np.exp(0.7 / 8.617333262e-5 * (1 / 358.15 - 1 /
                                               (celsius + 273.15))) * (ma / 350)**1.5 * (humidity / 85)**2.7
        for unit in range(12):
            flux = np.exp(-(speed * random.lognormal(0, 0.1) * hours / 1e5)**0.6) + random.normal(
                0, 0.001, len(hours))
            rows.append(
                pd.DataFrame({
                    "unit": f"{group}-{unit}", "Ts": celsius, "IF": ma, "RH": humidity, "hours": hours,
                    "flux": flux}))
    found = fits(tmp_path, pd.concat(rows))[0]["parameters"]
    for name, truth in {
            "activation_energy_ev": 0.7, "current_exponent": 1.5, "humidity_exponent": 2.7, "time_exponent":
            0.6}.items():
        assert holds(found[name], truth) and found[name]["value"] == pytest.approx(truth, rel=0.15)


def test_a_weak_effect_of_stress_gives_a_wide_interval(tmp_path):
    world = World(energy_ev=0.0)
    found = fits(tmp_path, draw(world, PLANS["parallel"], 4), "--use-temperature", 25)[0]
    assert holds(found["life_hours"]["b10"], true_b10(world, PLANS["parallel"]))
    assert "weak_acceleration" in found["warning_codes"]


def test_a_unit_that_misses_the_readouts_before_a_step_keeps_its_exposure(tmp_path):
    table = draw(World(), PLANS["rising steps"], 1)
    whole = fits(tmp_path, table, "--use-temperature", 55, "--activation-energy", 0.6)[0]
    missed = table.unit.str.match(r"0-1\d") & table.hours.isin([550, 600, 1100])
    found = fits(tmp_path, table.assign(flux=table.flux.mask(missed)), "--use-temperature", 55,
                 "--activation-energy", 0.6)[0]
    assert found["equivalent_hours"] == pytest.approx(whole["equivalent_hours"])


def test_weak_units_lower_b10(tmp_path):
    """Of 100 units, 20 age three times as fast. So B10 is the median lifetime of these 20 units."""
    random, hours = np.random.default_rng(5), np.arange(0, 3001, 250)
    speed = random.lognormal(0, 0.1, 100) * np.where(np.arange(100) < 20, 3, 1)
    flux = 0.7 ** np.outer(hours, speed / 30000) + random.normal(0, 0.001, (len(hours), 100))
    table = pd.DataFrame(flux).add_prefix("LED ").assign(hours=hours)
    assert fits(tmp_path, table)[0]["life_hours"]["b10"]["value"] == pytest.approx(10000, rel=0.12)


def test_a_group_with_few_readouts_is_not_outweighed_by_a_group_with_many(tmp_path):
    plan = PLANS["parallel"]
    table = draw(World(), type(plan)(plan.groups, 5, 6), 6).query("Ts == 105 or hours % 1200 == 0")
    for model in ("auto", "blend"):
        energy = fits(tmp_path, table, "--use-temperature", 45,
                      model=model)[0]["parameters"]["activation_energy_ev"]
        assert energy["value"] == pytest.approx(0.6, abs=0.1)


def test_the_textbooks_cool_leds_are_forecast_from_the_hot_ones(real_data):
    found = run_json("fit", real_data / "textbook" / "Luminosity.txt", "--where", "celsius=65", "--where",
                     "celsius=105", "--use-temperature", 25, "--at", 9744)["fits"][0]["forecast"][0]["mean"]
    assert found["value"] == pytest.approx(0.76, abs=0.04) and holds(found, 0.76)


def test_a_use_condition_that_was_tested_agrees_with_its_own_group(led_data):
    use, *tested = run_json("fit", led_data / "Data_ID_1_part.csv", "--where", "LED_type=23", "--where",
                            "IF=180", "--use-temperature", 55, "--model", "auto", "--at", 10000)["fits"]
    own = pd.read_csv(led_data / "Data_ID_1_part.csv").query("LED_type == 23 and IF == 180 and Ts == 55")
    assert use["life_hours"] == tested[0]["life_hours"]
    assert use["forecast"][0]["mean"]["value"] == pytest.approx(
        own.groupby("Time").Flux.mean().iloc[-1] / 100, abs=0.003)


@pytest.mark.parametrize("product", ["FB", "FI"])
def test_real_leds_with_a_weak_effect_of_stress_get_a_lifetime(real_data, product):
    found = run_json("fit", real_data / "lm80-means" / "means.csv", "--where", f"product={product}",
                     "--model", "auto", "--use-temperature", 50, "--use-current", 350)["fits"][0]
    assert found["life_hours"]["b50"]["lower"] > 20000


@pytest.mark.parametrize("flags, cases, baselines, ratio, width", [
    (["--until", 6100, "--ran", 9000], [68, 54], [1.03, 1.22], 0.85, 6),
    (["--without-coolest"], [24, 22], [1.84, 1.87], 0.75, 9)])
def test_real_leds_are_forecast_better_than_by_the_baselines(real_data, flags, cases, baselines, ratio,
                                                             width):
    reports = [run_json("backtest", real_data / file, "--model", "auto", *flags)["scores"]
               for file in ("led/Data_ID_1_part.csv", "lm80-means/means.csv")]
    assert [100 * scores[0]["mean_error"] for scores in reports] == pytest.approx(baselines, abs=0.01)
    assert [scores[-1]["cases"] for scores in reports] == cases

    def mean(row, figure):
        return np.average([scores[row][figure] for scores in reports], weights=cases)

    assert mean(-1, "mean_error") < ratio * mean(0, "mean_error")
    assert mean(-1, "coverage") >= 0.9 and 100 * mean(-1, "mean_width") < width


def test_a_backtest_across_stress_does_not_use_the_coolest_units(tmp_path):
    table = draw(World(power(0.6)), PLANS["parallel"], 7)
    expected = fits(tmp_path, table.query("Ts > 55"), "--use-temperature", 55, "--at",
                    6000)[0]["forecast"][0]["mean"]
    assert "three or more constant temperatures" in run("backtest", tmp_path / "t.csv", "--without-coolest",
                                                        status=2).stderr
    table.to_csv(tmp_path / "t.csv", index=False)
    [case] = run_json("backtest", tmp_path / "t.csv", "--without-coolest", "--model", "auto")["cases"]
    flux = table.pivot(index=["Ts", "unit"], columns="hours", values="flux")
    last = (flux[6000] / flux[0]).groupby("Ts").mean()
    assert case["forecasts"][1]["mean"] == expected
    assert [case["observed"], case["forecasts"][0]["mean"]["value"]] == pytest.approx([last[55], last[85]])
