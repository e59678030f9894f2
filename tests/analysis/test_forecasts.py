"""Compares `auto` at one stress, `blend`, `backtest` and `lamp` with NumPy, real data and direct
calculations."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import blend_reference
from program import ROOT, run, run_json

HOURS = np.arange(0, 6001, 200.0)


def table(file, shape, seed=1, hours=HOURS, noise=0.001):
    """Writes a table of twenty units. The loss of each unit is `shape` multiplied by the unit's own rate."""
    random = np.random.default_rng(seed)
    loss = np.outer(random.normal(1, 0.1, 20), shape(hours)) + random.normal(0, noise, (20, len(hours)))
    loss += random.normal(0, noise, len(hours))
    loss[:, 0] = 0
    pd.DataFrame(1 - loss.T, pd.Index(hours, name="hours")).add_prefix("LED ").to_csv(file)
    return loss


def fit(file, *flags):
    return run_json("fit", file, *flags)["fits"][0]


@pytest.mark.parametrize("seed, readouts", [(1, 5), (2, 7), (3, 12), (4, 31)])
def test_blend_agrees_with_dense_matrices(tmp_path, seed, readouts):
    hours = 6000 * np.linspace(0, 1, readouts) ** 1.2
    loss = table(tmp_path / "t.csv", lambda t: 0.06 * (t / 6000) ** 0.8, seed, hours)
    mean = fit(tmp_path / "t.csv", "--model", "blend", "--at", 11000)["forecast"][0]["mean"]
    expected = blend_reference.blend(blend_reference.members(hours, loss.mean(0), 11000))
    assert [1 - mean[end] for end in ("value", "upper", "lower")] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name, shape", [("slowing", lambda t: 1 - np.exp(-np.sqrt(t / 2e5))),
                                         ("linear", lambda t: t / 30000),
                                         ("quickening", lambda t: 1 - np.exp(-(t / 20000) ** 1.5))])
def test_auto_finds_and_reports_the_shape(tmp_path, name, shape):
    table(tmp_path / "t.csv", shape, noise=0.0003)
    found = fit(tmp_path / "t.csv")
    assert found["model"] == "auto" and found["statement"].split(",")[0].endswith(name)
    for life, rate in (("b10", 1 + 0.1 * stats.norm.ppf(0.9)), ("b50", 1)):
        truth = optimize.brentq(lambda t: rate * shape(t) - 0.3, 1, 1e7)
        assert found["life_hours"][life]["value"] == pytest.approx(truth, rel=0.2)
        assert found["life_hours"][life]["lower"] < truth < found["life_hours"][life].get("upper", np.inf)


def test_auto_is_not_affected_by_an_outlier_or_a_unit_that_drops_out(tmp_path):
    table(tmp_path / "t.csv", lambda t: t / 40000)
    whole = fit(tmp_path / "t.csv")["life_hours"]["b50"]["value"]
    readings = pd.read_csv(tmp_path / "t.csv", index_col=0)
    readings.iloc[20:, readings.iloc[-1].argmin()] = np.nan
    readings.iloc[-2, readings.iloc[-1].argmax()] = 0.48
    readings.to_csv(tmp_path / "t.csv")
    found = fit(tmp_path / "t.csv")
    assert found["life_hours"]["b50"]["value"] == pytest.approx(whole, rel=0.02)
    starts = [text[:30] for text in found["warnings"] if "outliers" in text]
    assert starts == ["isolated outliers are left out"]


def test_auto_gives_a_lower_bound_if_it_finds_no_decay(tmp_path):
    table(tmp_path / "t.csv", lambda t: 0.02 * (t > 0))
    found = fit(tmp_path / "t.csv", "--at", 60000)
    assert not found["usable"]
    assert found["warnings"][0].endswith("Even so, B10 is above 36000 h and B50 is above 36000 h")
    assert "the forecast at 60000 h is at 10 times the exposure so far" in found["warnings"][1]


def test_a_clear_decay_is_never_predicted_to_end_in_a_gain(tmp_path):
    loss = table(tmp_path / "t.csv", lambda t: t / 30000, hours=HOURS[::6])
    found = fit(tmp_path / "t.csv", "--at", 30000, "--at", 100000)["forecast"]
    assert [at["mean"]["upper"] < 1 - loss[:, -1].mean() + 0.02 for at in found] == [True, True]


@pytest.mark.parametrize("flags, words", [
    ([], "4 of 20 units failed suddenly (LED 0, LED 1, LED 2, LED 3). The lifetimes count them"),
    (["--leave-out", "breakaways"], "4 of 20 units had passed the threshold by 4000 h")])
def test_a_warning_says_whether_failures_are_counted(tmp_path, flags, words):
    table(tmp_path / "t.csv", lambda t: t / 100000)
    readings = pd.read_csv(tmp_path / "t.csv", index_col=0)
    readings.iloc[20:, :4] = 0.01
    readings.to_csv(tmp_path / "t.csv")
    found = fit(tmp_path / "t.csv", *flags)
    assert words in " ".join(found["warnings"])


def test_failures_that_a_fit_expects_cause_no_warning(tmp_path):
    assert (table(tmp_path / "t.csv", lambda t: t / 18000)[:, -1] > 0.3).sum() > 10
    assert fit(tmp_path / "t.csv")["warnings"] == []


@pytest.mark.parametrize("model", ["auto", "rvm", "kalman"])
def test_one_unit_shows_no_spread(tmp_path, model):
    table(tmp_path / "t.csv", lambda t: t / 30000)
    pd.read_csv(tmp_path / "t.csv", index_col=0)["LED 0"].rename("flux").to_csv(tmp_path / "t.csv")
    life = fit(tmp_path / "t.csv", "--model", model)["life_hours"]
    assert "b10" not in life or life["b10"]["value"] < 0.999 * life["b50"]["value"]


@pytest.mark.parametrize("model", ["rvm", "lstm"])
def test_a_learning_model_extends_a_line_and_is_repeatable(tmp_path, model):
    loss = table(tmp_path / "t.csv", lambda t: t / 30000)
    found = fit(tmp_path / "t.csv", "--model", model, "--at", 9000)
    assert 1 - found["forecast"][0]["mean"]["value"] == pytest.approx(1.5 * loss[:, -1].mean(), abs=0.01)
    assert found == fit(tmp_path / "t.csv", "--model", model, "--at", 9000)
    assert model == "lstm" or found["parameters"]["relevance_vectors"]["value"] < 8


def scores(report):
    return {score["model"]: score for score in report["scores"]}


def test_backtest_scores_match_numpy_and_use_no_data_after_the_cut_off(tmp_path):
    loss = table(tmp_path / "t.csv", lambda t: t / 30000).mean(0)
    found = scores(run_json("backtest", tmp_path / "t.csv", "--until", 4000, "--model", "auto"))
    assert found["no-change"]["bias"] == pytest.approx(loss[-1] - loss[20])
    mean = fit(tmp_path / "t.csv", "--until", 4000, "--at", 6000)["forecast"][0]["mean"]
    assert found["auto"]["bias"] == pytest.approx(mean["value"] - 1 + loss[-1])
    assert found["auto"]["mean_width"] == pytest.approx(mean["upper"] - mean["lower"])
    assert "up to 7000 h and after it. The last reading is at 6000 h" in run(
        "backtest", tmp_path / "t.csv", "--until", 7000, status=2).stderr
    assert "up to 6000 h and after" in run("backtest", tmp_path / "t.csv", "--until", 6000, status=2).stderr
    early = run("backtest", tmp_path / "t.csv", "--until", 200, "--model", "auto")
    assert "! auto gives no forecast in 1 case: too few readouts" in early.stdout
    assert "--until" in run("backtest", tmp_path / "t.csv", status=2).stderr


def test_auto_beats_tm21_on_real_leds(led_data):
    found = scores(run_json("backtest", led_data / "Data_ID_1_part.csv", "--until", 6100, "--ran", 9000,
                            "--model", "auto", "--model", "wiener"))
    assert {name: (found[name]["cases"], round(100 * found[name]["mean_error"], 2)) for name in found
            if name != "auto"} == {"tm21": (68, 1.03), "no-change": (68, 1.84), "wiener": (68, 1.50)}
    auto = found["auto"]
    assert auto["cases"] == 68 and auto["ratio_to_tm21"] < 0.9 and auto["coverage"] > 0.9 and auto[
        "mean_width"] < 0.06


def test_backtest_compares_forecast_lifetimes_with_observed_lifetimes(led_data):
    [case] = run_json("backtest", led_data / "Data_ID_4.csv", "--until", 966, "--model", "auto")["cases"]
    real, forecast = case["observed_life_hours"]["b50"]["value"], case["forecasts"][2]["life_hours"]["b50"]
    assert 1200 < real < 1400 and forecast["lower"] < real < forecast.get("upper", np.inf)


NETWORK = """node = [
  { name = "lamp", parents = ["left", "right", "lens"], table = [1, 0.9, 0.6, 0.5, 0.4, 0.3, 0, 0] },
  { name = "left", parents = ["driver", "led"] },
  { name = "right", parents = ["driver", "lens", "led"], needs = 2, failures_per_1e9h = 3000 },
  { name = "driver", weibull = { shape = 2, scale = "40000h" } },
  { name = "lens", lognormal = { median = "30000h", sigma = 0.5 }, count = 2 },
  { name = "led", fit = { file = "t.csv", model = "wiener" } },
]"""


def test_a_lamp_agrees_with_enumeration(tmp_path):
    table(tmp_path / "t.csv", lambda t: t / 60000)
    (tmp_path / "lamp.toml").write_text(NETWORK)
    drift, sigma = (fit(tmp_path / "t.csv", "--model", "wiener")["parameters"][name]["value"]
                    for name in ("drift", "sigma"))

    def by_hand(t):
        roots = [stats.weibull_min.sf(t, 2, scale=40000), stats.lognorm.sf(t, 0.5, scale=30000) ** 2,
                 stats.invgauss.sf(t, sigma**2 / drift / 0.3, scale=(0.3 / sigma) ** 2), np.exp(-3e-6 * t)]
        total = 0
        for driver, lens, led, joint in itertools.product((0, 1), repeat=4):
            chance = np.prod([p if works else 1 - p for p, works in zip(roots, (driver, lens, led, joint))])
            left, right = driver * led, joint * (driver + lens + led >= 2)
            total += chance * [1, 0.9, 0.6, 0.5, 0.4, 0.3, 0, 0][4 * (1 - left) + 2 * (1 - right) + 1 - lens]
        return total

    lamp = run_json("lamp", tmp_path / "lamp.toml", "--at", 10000, "--at", 18000)["nodes"][-1]
    assert lamp["reliability"] == pytest.approx([by_hand(10000), by_hand(18000)], rel=1e-6)
    b50 = lamp["life_hours"]["b50"]
    assert by_hand(b50["value"]) == pytest.approx(0.5) and b50["lower"] < b50["value"] < b50["upper"]


def test_the_example_lamp_runs_on_data_like_the_demos(tmp_path):
    table(tmp_path / "t.csv", lambda t: t / 60000)
    example = (ROOT / "config" / "lamp.toml").read_text()
    (tmp_path / "lamp.toml").write_text(
        example.replace('"adtbench-data/adtbench.db", use_temperature_c = 55', '"t.csv"'))
    assert run("lamp", tmp_path / "lamp.toml").stdout.splitlines()[7].startswith("lamp")
    nodes = run_json("lamp", tmp_path / "lamp.toml")["nodes"]
    uncertain = {node["name"] for node in nodes for life in node["life_hours"].values() if "lower" in life}
    assert uncertain == {"led", "module", "lamp"}


@pytest.mark.parametrize("old, new, message", [
    ('["driver", "led"]', '["driver", "lamp"]', "depends on itself"),
    ('["driver", "led"]', '["drivr", "led"]', 'lamp.toml:3: "drivr" is not a node. Did you mean "driver"?'),
    ("0.3, 0, 0]", "0.3, 0]", "8 here"),
    ('"left", "right", "lens"], table = [1, 0.9, 0.6, 0.5, 0.4, 0.3, 0, 0]', '"left"]', "lamp and right"),
    ('"wiener"', '"tm21"', "lamp.toml:7: tm21 gives no lifetime distribution"),
    ('model = "wiener"', "where = { Ts = 85 }", 'write a list, as in where = ["Ts=85"]'),
    ("t.csv", "absent.csv", "absent.csv: cannot be read"),
    (', weibull = { shape = 2, scale = "40000h" }', "", "lamp.toml:5: a node needs parents, or a lifetime"),
])
def test_a_mistake_in_a_lamp_file_is_reported(tmp_path, old, new, message):
    table(tmp_path / "t.csv", lambda t: t / 60000)
    (tmp_path / "lamp.toml").write_text(NETWORK.replace(old, new))
    assert message in run("lamp", tmp_path / "lamp.toml", status=2).stderr
