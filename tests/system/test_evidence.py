"""Tests stopping rules, rehearsals, and the detection of anomalies while a test runs."""

import contextlib
import json
import os
import sqlite3
import tomllib

import pytest

import benches
from api import pb
from benches import fault, step
from program import ROOT, eventually, run, run_json

STEADY = benches.plan(step=[step("60h", 85)], analysis={"use_temperature_c": None},
                      readout={"interval": "3h"})
DEMO = {**tomllib.loads((ROOT / "config" / "demo" / "plan.toml").read_text()),
        "step": [step("600h", 70), step("500h", 90), step("400h", 110)]}
STRAIGHT_BENCH = benches.merged(tomllib.loads((ROOT / "config" / "demo" / "bench.toml").read_text()),
                                {"simulator": {"led": None}})
ANOMALIES = "SELECT kind, subject FROM events WHERE severity != 'info'"


@pytest.mark.parametrize("rule, kind, words", [
    ({"require_b10": "10h"}, "requirement_shown", "B10 to 0.7 at 91 °C, 350 mA is above the required 10 h"),
    ({"require_b50": "2000h", "model": "wiener-mixed"
      }, "requirement_refuted", "is below the required 2000 h"),
    ({"b10_within_pct": 40, "model": "wiener-mixed"}, "precise_enough", "is known within 40 %"),
])
def test_a_stopping_rule_ends_a_test_and_gives_the_reason(lab, webhook, rule, kind, words):
    bench = benches.bench(alerts={"webhook": webhook.url})
    assert lab.play(bench, {**STEADY, "stop": {**rule, "not_before": "15h"}}) == "completed"
    status = lab.status()
    assert 15 <= status.test_hours < 50 and words in status.reason
    assert (lab.events(kind), status.verdict) == ([status.reason], kind)
    assert "stopping rule of the test, " + status.reason[:10] in run("report", lab.database).stdout
    eventually(lambda: words in json.dumps(webhook.alerts, ensure_ascii=False), "the alert")
    assert lab.close().at("output", "smu.a") == 0


def test_an_interim_analysis_is_repeated_after_a_crash(lab):
    """Simulates a crash between a readout and its interim analysis, by writing the rule directly into the
    database."""
    plan = {**STEADY, "step": [step("18h", 85), step("42h", 85, hold="wait")]}
    assert lab.play(benches.bench(), plan) == "holding"
    lab.kill()
    with contextlib.closing(sqlite3.connect(lab.database)) as database, database:
        database.execute("UPDATE revisions SET plan_toml = ?",
                         [benches.to_toml({**plan, "stop": {"require_b10": "10h", "not_before": "18h"}})])
    lab.serve().command("resume")
    assert lab.settle() == "completed"
    assert (lab.status().verdict, lab.status().readouts) == ("requirement_shown", 7)


def test_a_stopping_rule_waits_for_imported_values(lab):
    plan = benches.merged(STEADY, {
        "step": [step("18h", 70)], "readout": {"hold": "to the sphere"},
        "analysis": {"indicator": "imported_flux"},
        "stop": {"require_b50": "100h", "not_before": "18h", "model": "wiener"}})
    lab.serve(benches.bench()).start(plan)
    for readout, flux in enumerate([100, 99.9, 99.7, 99.6, 99.5, 99.3, 40]):
        assert lab.settle() == "holding"
        values = {unit: flux - readout * i / 100 for i, unit in enumerate(benches.STRESSED)}
        lab.stub.ImportReadout(
            pb.ImportReadoutRequest(readout=readout, indicator="flux", values={**values, "REF": 100}))
        lab.command("resume")
    assert (lab.settle(), lab.status().verdict) == ("completed", "requirement_refuted")


def test_a_plan_that_can_give_no_lifetime_causes_a_warning(lab):
    plan = lab.write("plan.toml", benches.plan(analysis={"use_current_ma": 100}))
    assert "! every step is at 350 mA, so there will be no lifetime at use_current_ma = 100" in run(
        "check", lab.write("bench.toml", benches.bench()), plan).stdout


def test_without_a_decision_the_whole_plan_runs(lab):
    assert lab.play(benches.bench(), {**STEADY, "stop": {"b10_within_pct": 0.1}}) == "completed"
    assert (lab.status().reason, round(lab.status().test_hours)) == ("the plan is complete", 60)


def test_an_undecided_requirement_is_reported(lab):
    stop = {"require_b10": "600h", "not_before": "3h"}
    assert lab.play(benches.bench(), {**STEADY, "step": [step("6h", 85)], "stop": stop}) == "completed"
    assert lab.status().reason.endswith("has neither shown nor refuted the required B10 of 600 h")


def test_a_stopping_rule_ends_a_step_and_the_next_step_still_holds(lab):
    plan = benches.plan(
        readout={"interval": "3h"}, analysis={"activation_energy_ev": 0.6}, step=[
            step("60h", 85, stop={"require_b10": "20h", "not_before": "15h"}),
            step("6h", 95, hold="swap the filter")
        ])
    assert lab.play(benches.bench(), plan) == "holding"
    ended = lab.status().test_hours
    assert 15 <= ended < 50 and lab.query("SELECT subject FROM events WHERE kind = 'requirement_shown'") == [
        ("step 1", )
    ]
    lab.kill()
    lab.serve().command("resume")
    assert lab.settle() == "completed"
    assert (lab.status().reason, lab.status().test_hours) == ("the plan is complete",
                                                              pytest.approx(ended + 6, abs=0.1))
    assert run_json("backtest", lab.database, "--until", ended - 3, "--activation-energy", 0.6, "--model",
                    "auto")["scores"][2]["mean_error"] < 0.02


@pytest.mark.parametrize("changes, message", [
    ({"stop": {"not_before": "1h"}}, "a rule needs require_b10"),
    ({"stop": {"require_b10": "1h", "not_before": "7000h"}}, "the rule could never apply"),
    ({"step": [step("6h", 85, stop={"require_b10": "1h", "not_before": "7h"}), step("6h", 95)]},
     "could never apply, because its step or plan ends at 6 h"),
    ({"stop": {"require_b10": "1h"}, "analysis": {"use_current_ma": 100}}, "Give current_exponent"),
    ({"stop": {"require_b10": "1h"}, "analysis": {"indicator": "imported_flux"}}, "give [readout] a hold"),
    ({"stop": {"require_b10": 25000}}, "require_b10"),
    ({"stop": {"require_b10": "1h", "model": "tm21"}}, "tm21 gives no B10"),
    ({"stop": {"require_b10": "1h"}, "analysis": {"use_temperature_c": None}
      }, "give the use condition for the lifetime"),
])
def test_a_rule_that_could_never_apply_is_refused(lab, changes, message):
    files = lab.write("bench.toml", benches.bench()), lab.write("plan.toml", benches.plan(**changes))
    assert message in run("check", *files, status=2).stderr


def rehearse(lab, plan, *flags, **options):
    return run_json("rehearse", lab.write("plan.toml", plan), "--world-runs", 0, *flags, **options)


def test_a_lot_at_the_requirement_seldom_passes_and_a_poor_lot_is_rejected_early(lab):
    lab.write("bench.toml", STRAIGHT_BENCH)
    plan = {**DEMO, "readout": {**DEMO["readout"], "interval": "100h"},
            "stop": {"require_b10": "25000h", "model": "wiener-mixed"}}
    marginal = rehearse(lab, plan, "--true-b10", 25000, "--runs", 100)
    assert marginal["true_life_hours"]["b10"]["value"] == pytest.approx(25000)
    assert marginal["verdicts"]["requirement_shown"] <= 0.05
    poor = rehearse(lab, plan, "--true-b10", 6000, "--runs", 20)
    assert poor["verdicts"]["requirement_refuted"] == 1 and poor["saved_hours"] > 500


def test_more_units_give_more_precision_on_any_number_of_cores(lab):
    lab.write("bench.toml", STRAIGHT_BENCH)
    plan = benches.merged(DEMO, {"analysis": {"models": ["wiener-mixed"]}, "readout": {"interval": "100h"}})
    few, many = (rehearse(lab, plan, "--runs", 20, "--units", units) for units in (5, 60))
    assert few["stages"][-1]["b10"]["lower_ratio"] < many["stages"][-1]["b10"]["lower_ratio"] - 0.05
    assert "one temperature" in few["warnings"][0]
    assert few == rehearse(lab, plan, "--runs", 20, "--units", 5,
                           preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]))


def test_simulated_units_age_like_the_test_that_they_were_matched_to(lab):
    plan = benches.plan(readout={"interval": "2h"}, analysis={"models": ["wiener-mixed"]})
    assert lab.play(benches.bench(simulator={"chamber_offset_k": 3}), plan) == "completed"
    fitted = run_json("fit", lab.database)["fits"][0]["life_hours"]["b50"]["value"]
    lab.write("bench.toml", benches.bench(simulator=None))
    twin = rehearse(lab, plan, "--like", lab.database, "--runs", 20)
    assert twin["true_life_hours"]["b50"]["value"] == pytest.approx(fitted, rel=0.05)
    scenario = tomllib.loads(twin["simulator_toml"])["simulator"]
    assert scenario["chamber_offset_k"] == pytest.approx(3, abs=0.4)
    whole = run_json("demo", "--bench", lab.write("twin.toml", benches.bench(simulator=scenario)),
                     "--plan", lab.folder / "plan.toml", "--dir", lab.folder / "twin")
    assert whole["truth"]["b50_hours"] == pytest.approx(fitted, rel=0.05)


def anomalies_after(lab, bench):
    assert lab.play(bench, benches.merged(STEADY, {"step": [step("30h", 70)]})) == "completed"
    eventually(lambda: lab.value("SELECT max(readout) FROM fits") == 10, "the last fit")
    return lab.query(ANOMALIES)


def test_a_healthy_bench_reports_no_anomalies(lab):
    assert anomalies_after(lab, benches.bench()) == []


def test_a_unit_that_is_too_warm_is_reported_as_deviating_from_its_group(lab, webhook):
    bench = benches.bench([fault("overheat", "B2", "12h", kelvin=40)], alerts={"webhook": webhook.url})
    found = anomalies_after(lab, bench)
    assert found.count(("unit_strays", "B2")) == 1 and {subject for _, subject in found} == {"B2"}
    eventually(lambda: "unit B2 has left its group" in json.dumps(webhook.alerts), "the alert")


def test_a_spectrum_that_changes_its_shape_is_found(lab):
    assert anomalies_after(lab, benches.bench([fault("discolour", "A3",
                                                     "12h")])) == [("spectrum_changed", "A3")]
    assert "the die's share of the light has fallen" in lab.events("spectrum_changed")[0]


@pytest.mark.parametrize("file, flags, kind, words", [
    ("Data_ID_4.csv", ["--until", 690], "shared_jump", "all units jump at 690 h"),
    ("Data_ID_1_part.csv", ["--where", "LED_type=3", "--until", 6100], "unit_slipped", "slipped at 5000 h"),
])
def test_real_anomalies_are_found_as_soon_as_they_appear(lab, led_data, file, flags, kind, words):
    lab.serve(benches.bench()).command("import", led_data / file, *flags)
    assert any(words in message for message in eventually(lambda: lab.events(kind), kind))


def test_the_hold_of_a_step_is_kept_if_a_rule_ends_the_step_before_it_during_another_hold(lab):
    plan = benches.plan(
        readout={"interval": "3h", "hold": "look at the boards"}, analysis={"activation_energy_ev": 0.6},
        step=[step("60h", 85, stop={"require_b10": "20h", "not_before": "15h"}),
              step("6h", 95, hold="swap the filter")])
    lab.serve(benches.bench()).start(plan)
    while lab.settle() == "holding" and lab.status().step == 1:
        lab.command("resume")
    assert lab.status().test_hours < 50
    assert [message for message in lab.events("hold") if "swap the filter" in message]
