"""Tests simulated LEDs with curved paths and sudden failures: on the bench, in `rehearse` and in `design`."""

import math
import os
import tomllib

import pytest

import benches
from benches import fault, step
from program import ROOT, eventually, run, run_json

DEMO_BENCH = tomllib.loads((ROOT / "config" / "demo" / "bench.toml").read_text())
RISING = benches.plan(reference_units=["REF-A", "REF-B"],
                      step=[step("600h", 70), step("500h", 90),
                            step("400h", 110)], readout={"interval": "50h"}, analysis={"use_current_ma": 350})
STEADY = benches.plan(step=[step("45h", 70)], analysis={"use_temperature_c": None},
                      readout={"interval": "3h"})


def led(**keys):
    return {"led": keys}


def rehearse(lab, plan, bench, *flags):
    lab.write("bench.toml", bench)
    return run_json("rehearse", lab.write("plan.toml", plan), *flags)


@pytest.mark.parametrize("keys, hours", [
    ({}, 2000),
    ({"time_exponent": 0.5}, 3000 * (2 / 3) ** 2),
    ({"plateau_pct": 40}, 4000 * math.log(2)),
    ({"early_change_pct": -4}, 10000 * (1 - 0.8 / 0.96)),
    ({"knee_at_loss_pct": 10, "knee_factor": 4}, 1250),
    ({"second_flux_loss_pct_per_1000h": 30}, 500),
    ({"weak_units_pct": 100, "weak_factor": 4}, 500),
    ({"sudden_failures_pct_per_1000h": 100}, 1000 * math.log(2)),
])
def test_the_true_lifetime_of_each_kind_of_ageing_matches_the_formula(lab, keys, hours):
    """At a junction of 100 °C the wear grows by 10 % in 1000 h, and a unit has failed at a loss of 20 %."""
    bench = benches.bench(
        simulator=led(flux_loss_pct_per_1000h=10, thermal_resistance_k_per_w=0, unit_spread=0, **keys))
    plan = benches.plan(analysis={"use_temperature_c": 100, "failure_threshold": 0.8})
    found = rehearse(lab, plan, bench, "--runs", 1, "--world-runs", 0)
    assert found["true_life_hours"]["b50"]["value"] == pytest.approx(hours, rel=0.03)
    assert keys.items() <= tomllib.loads(found["simulator_toml"])["simulator"]["led"].items() | {
        ("knee_at_loss_pct", 10)}


def test_the_bench_shows_a_bend_and_a_spectrum_that_ages(lab):
    assert lab.play(benches.bench(simulator=led(time_exponent=0.5)), STEADY) == "completed"
    found = run_json("fit", lab.database)["fits"]
    assert found[0]["parameters"]["time_exponent"]["value"] == pytest.approx(0.5, abs=0.15)
    assert (found[0]["serious_codes"], found[1]["serious_codes"]) == ([], ["straight_line_rejected"])
    colour = run_json("fit", lab.database, "--indicator", "colour_shift", "--model", "auto", "--at",
                      45)["fits"][0]
    assert colour["forecast"][0]["mean"]["value"] > 0.001


SHOWS = {"require_b10": "45h", "not_before": "30h"}


def test_a_lot_with_sudden_failures_does_not_meet_the_requirement(lab):
    bench = benches.bench([fault("short", "A2", "8h"), fault("open", "B1", "14h")])
    assert lab.play(bench, {**STEADY, "stop": SHOWS}) == "completed"
    assert lab.status().verdict != "requirement_shown"
    found = run_json("fit", lab.database)["fits"][0]
    assert "2 of 6 units failed suddenly (A2, B1)" in " ".join(found["warnings"])
    assert found["life_hours"]["b10"]["value"] < 30 < 2 * 45 < found["other_life_hours"]["gradual"]["b10"][
        "lower"]
    eventually(lambda: lab.status().fits[0].life_hours.b10.value == found["life_hours"]["b10"]["value"])
    assert "sudden_failures" not in run_json("fit", lab.database, "--until", 3)["fits"][0]["warning_codes"]
    run("export", lab.database, lab.folder / "t.csv")
    assert run_json("fit", lab.folder / "t.csv")["fits"][0]["life_hours"] == found["life_hours"]


def test_a_lot_without_sudden_failures_meets_the_same_requirement(lab):
    assert lab.play(benches.bench(), {**STEADY, "stop": SHOWS}) == "completed"
    assert lab.status().verdict == "requirement_shown"


def test_simulated_units_develop_short_circuits_at_random(lab):
    assert lab.play(benches.bench(simulator=led(sudden_failures_pct_per_1000h=3000)), STEADY) == "completed"
    failures = run_json("fit", lab.database)["fits"][0]["parameters"]["sudden_failures"]["value"]
    assert 0 < failures == len(lab.events("unit_shorted")) < 6


def test_a_stopping_rule_makes_no_decision_while_there_is_a_knee(lab):
    bench = benches.bench(simulator=led(knee_at_loss_pct=4, knee_factor=5))
    assert lab.play(bench, {**STEADY, "stop": {"require_b10": "1h", "not_before": "39h"}}) == "completed"
    eventually(lambda: lab.status().fitted_readout == 15, "the last fit")
    status = lab.status()
    assert (status.verdict, list(status.fits[0].serious_codes)) == ("", ["knee"])
    assert status.fits[0].life_hours.b10.lower > 10 and "NOT RELIABLE" in lab.command("status").stdout


@pytest.mark.parametrize("exponent, order", [(1.5, 1), (0.7, -1)])
def test_a_curved_path_does_not_pass_a_lot_that_is_exactly_at_the_requirement(lab, exponent, order):
    """In these two cases, a model that assumes a straight path overestimates the lifetime."""
    plan = benches.merged(RISING, {"step": RISING["step"][::order], "readout": {"interval": "100h"},
                                   "stop": {"require_b10": "25000h", "not_before": "700h"}})
    bench = benches.merged(DEMO_BENCH, {"simulator": led(time_exponent=exponent)})
    found = rehearse(lab, plan, bench, "--true-b10", 25000, "--runs", 20, "--world-runs", 0)
    assert found["verdicts"]["requirement_shown"] <= 0.05


def test_a_rehearsal_names_the_worst_kind_of_ageing(lab):
    plan = benches.merged(RISING, {"analysis": {"models": ["wiener-mixed"]}})
    found = rehearse(lab, plan, DEMO_BENCH, "--runs", 8)
    worlds = {world["name"]: world for world in found["worlds"]}
    error = {
        name: world["b10"]["hours"]["value"] / world["true_b10_hours"]
        for name, world in worlds.items() if "hours" in world["b10"]}
    assert len(worlds) == 10 and 0.8 < error["straight"] < 1.25 and error["speeding up"] > 2
    assert worlds["knee"]["warned"] > 0.5 > worlds["straight"]["warned"]
    assert worlds[found["worst_world"]]["misleading"] == max(world["misleading"]
                                                             for world in worlds.values()) > 0
    text = run("rehearse", lab.folder / "plan.toml", "--runs", 2).stdout
    assert "The worst kind of ageing for this plan is: " in text


def test_a_designed_plan_is_within_its_limits_and_beats_rising_steps(lab):
    files = lab.write("bench.toml", DEMO_BENCH), lab.folder / "designed.toml"
    plan = benches.merged(RISING, {"readout": {"interval": "100h"}})
    found = run_json("design", lab.write("plan.toml", plan), "--units", 16, "--hours", 1400,
                     "--max-temperature", 108, "-o", files[1])
    designed = tomllib.loads(files[1].read_text())
    assert sum(len(group["units"]) for group in designed["group"]) == found["best"]["units"] == 16
    assert sum(float(each["duration"][:-1]) for each in designed["step"]) == 1400
    assert max(each["temperature_c"] for each in designed["step"]) == 108
    assert all(designed[key] == plan[key]
               for key in ("name", "reference_units", "readout", "analysis", "monitoring"))
    assert found["best"]["width_ratio"] < 0.6 * found["given"].get(
        "width_ratio", math.inf) and found["best"]["coverage"] >= 0.9
    run("check", *files)


def test_a_design_is_a_valid_plan_file_and_is_identical_on_one_core(lab):
    lab.write("bench.toml", benches.bench())
    plan = lab.write("plan.toml", benches.plan(readout={"interval": "4h"}))
    text = run("design", plan).stdout
    assert "# Your plan: 6 units for 24 h" in text and tomllib.loads(text)["name"] == "Short test"
    assert text == run("design", plan,
                       preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])).stdout


@pytest.mark.parametrize("changes, flags, message", [
    ({}, ["--units", 7], "the bench has room for 6 units"),
    ({}, ["--max-temperature", 60], "at least 10 K above the use temperature"),
    ({}, ["--hours", 6], "usually gives no B10"),
    ({}, ["--hours", 100000], "more than 2000 readouts"),
    ({"analysis": {"use_temperature_c": None}}, [], "give use_temperature_c"),
    ({"analysis": {"indicator": "voltage"}}, [], "a loss of flux or power"),
    ({"step": [step("12h", 70), step("12h", 70, 700)]}, [], "one current"),
])
def test_a_design_that_cannot_be_made_says_why(lab, changes, flags, message):
    lab.write("bench.toml", benches.bench())
    assert message in run("design", lab.write("plan.toml", benches.plan(**changes)), *flags, status=2).stderr
