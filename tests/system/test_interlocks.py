"""Tests each hazard, by checking which commands the simulated instruments received and when."""

import pytest

import audit
import benches
from benches import POLL_S, fault, step
from lab import state_name
from program import eventually

HOUR = 3600
TRIP_C = 120
RETIRE_AFTER_S = 45


def first_off(journal, start):
    return max(journal.first("output", channel, lambda on: not on, start) for channel in ("smu.a", "smu.b"))


@pytest.mark.parametrize("trouble, interlock, state, due_s", [
    (fault("overshoot", "oven", "2h", kelvin=60), "chamber_over_temperature", "safe", None),
    (fault("runaway", "oven", "2h", kelvin=30), "chamber_over_temperature", "safe", None),
    (fault("overheat", "B2", "7230s", kelvin=80), "unit_over_temperature", "safe", 7230),
    (fault("alarm", "oven", "7230s"), "chamber_alarm", "safe", 7230),
    (fault("door_open", "oven", "7230s"), "door_open", "paused", 7230),
    (fault("sensor_lost", "oven", "2h"), "temperature_lost", "safe", 2 * HOUR + 900 - POLL_S),
    (fault("silence", "oven", "2h", "16min"), "temperature_lost", "safe", 2 * HOUR + 900 - POLL_S),
    (fault("sensor_frozen", "oven", "2h"), "temperature_frozen", "safe", 3 * HOUR - 10 * POLL_S),
], ids=lambda value: value["kind"] if isinstance(value, dict) else "")
def test_a_hazard_switches_the_current_off_and_then_cools_the_chamber(lab, trouble, interlock, state, due_s):
    bench = benches.bench([trouble], safety={"temperature_frozen_after": "1h"})
    assert lab.play(bench, benches.plan()) == state
    eventually(lambda: lab.status().outputs_confirmed)
    journal = lab.close()
    assert len(lab.events(interlock)) == 1
    assert bool(lab.events("safe_confirmed")) == (state == "safe")

    due_s = due_s or journal.first("air_c", "oven", lambda celsius: celsius > TRIP_C - 0.2)
    slack_s = 10 * POLL_S if interlock == "temperature_frozen" else 0  # it may have been constant earlier
    assert due_s <= first_off(journal, 2 * HOUR) <= due_s + slack_s + 2 * POLL_S
    commands = [(what, value) for at, what, _, value in journal.notes if at >= 2 * HOUR]
    assert commands == [("output", 0), ("output", 0), ("setpoint_c", 25)]


def test_safe_is_not_confirmed_by_a_reading_from_before_the_trip(lab):
    settling_s = benches.READOUTS_AT_S[1] - 600
    faults = [fault("silence", "smu", f"{settling_s}s", "1h"), fault("alarm", "oven", f"{settling_s}s")]
    assert lab.play(benches.bench(faults), benches.plan()) == "safe"
    eventually(lambda: lab.events("safe_confirmed"))
    assert audit.event_seconds(lab, "safe_confirmed")[0] >= settling_s + HOUR


@pytest.mark.parametrize("outage, trouble, interlock", [
    (fault("unplug", "scanner", "7230s", "1000s"), fault("short", "A1", "7500s"), "unit_shorted"),
    (fault("silence", "camera", "7230s", "1000s"), fault("overheat", "A1", "7500s", kelvin=90),
     "unit_over_temperature"),
], ids=["scanner", "camera"])
def test_units_are_checked_as_soon_as_their_instrument_is_back(lab, outage, trouble, interlock):
    lab.play(benches.bench([outage, trouble]), benches.plan())
    found_s, = audit.event_seconds(lab, interlock)
    found_s -= RETIRE_AFTER_S * (interlock == "unit_shorted")
    assert 8230 <= found_s <= 8230 + POLL_S + 10
    assert found_s == pytest.approx(audit.event_seconds(lab, "instrument_back")[0], abs=10)


def test_a_stuck_chamber_pauses_the_test(lab):
    assert lab.play(benches.bench([fault("stick", "oven", "0s")]), benches.plan()) == "paused"
    assert "from its setpoint of 70 °C for 3" in lab.events("setpoint_not_reached")[0]
    assert lab.status().test_hours == pytest.approx(3, abs=0.05)


def test_a_readout_that_cannot_settle_is_flagged_if_the_bench_says_so(lab):
    bench = benches.bench([fault("stick", "oven", "6h", "3h")],
                          safety={"actions": {"setpoint_not_reached": "flag"}})
    assert lab.play(bench, benches.plan(readout={"max_wait": "2h"})) == "completed"
    assert lab.column("SELECT DISTINCT readout FROM readings_in_context WHERE quality = 'unstable'") == [1]


def test_safe_is_latched_across_restarts_until_acknowledged(lab):
    assert lab.play(benches.bench([fault("alarm", "oven", "2h", "0.01s")]), benches.plan()) == "safe"
    lab.kill()
    assert state_name(lab.serve().status()) == "safe"
    lab.shut_down()
    lab.serve()
    refusal = lab.command("resume", status=1).stderr
    assert "latched in the safe state, because chamber oven reports a fault" in refusal
    eventually(lambda: lab.journal().series("air_c", "oven")[-1][0] > 2 * HOUR + 0.1)
    assert lab.journal().at("output", "smu.a") == 0
    assert lab.command_json("acknowledge")["state"] == "STATE_PAUSED"
    lab.command("resume")
    assert lab.settle() == "completed"


def test_acknowledging_does_not_release_the_latch_while_the_hazard_lasts(lab):
    assert lab.play(benches.bench([fault("alarm", "oven", "2h")]), benches.plan()) == "safe"
    lab.command("acknowledge")
    eventually(lambda: len(lab.events("chamber_alarm")) == 2)
    assert state_name(lab.status()) == "safe"
    assert lab.command_json("stop")["state"] == "STATE_STOPPED"
    eventually(lambda: [alarm.kind for alarm in lab.status().alarms] == ["chamber_alarm"])
    refusal = lab.command("start", lab.write("plan.toml", benches.plan()), status=1).stderr
    assert "not started, because chamber oven reports a fault" in refusal


def test_a_silent_spectrometer_in_a_readout_delays_no_interlock(lab):
    bench = benches.bench([fault("silence", "spectrometer", "1h"), fault("alarm", "oven", "7.5h")])
    bench["instrument"][3]["timeout"] = "2h"
    assert lab.play(bench, benches.plan()) == "safe"
    assert lab.value("SELECT phase FROM progress") in ("reading", "settling")
    journal = lab.close()
    assert journal.at("output", "smu.a", 7.5 * HOUR - 1) == 1
    assert journal.at("output", "smu.a", 7.5 * HOUR + POLL_S) == 0


def test_an_unreachable_source_is_switched_off_as_soon_as_it_answers(lab):
    bench = benches.bench([fault("silence", "smu", "2h", "2h"), fault("alarm", "oven", "3h")])
    assert lab.play(bench, benches.plan()) == "safe"
    eventually(lambda: lab.events("safe_confirmed"))
    journal = lab.close()
    assert journal.at("setpoint_c", "oven", 3 * HOUR + POLL_S) == 25
    assert 4 * HOUR <= first_off(journal, 2 * HOUR) <= 4 * HOUR + 2 * POLL_S
    assert audit.event_seconds(lab, "safe_confirmed")[0] >= 4 * HOUR


@pytest.mark.parametrize("kind, interlock", [("open", "unit_open"), ("short", "unit_shorted")])
@pytest.mark.parametrize("at", ["7230s", "6.8h"], ids=["under stress", "before a readout"])
def test_a_failed_unit_is_retired_and_the_others_continue(lab, kind, interlock, at):
    assert lab.play(benches.bench([fault(kind, "A2", at)]), benches.plan()) == "completed"
    assert list(lab.status().retired_units) == ["A2"]
    assert lab.events(interlock)[0].endswith("retired A2")
    assert lab.query("SELECT count(*) FROM readings_in_context WHERE quantity = 'relative_flux' "
                     "AND quality = 'good' AND readout = 4") == [(6,)]
    eventually(lambda: any("1 of 6 units failed suddenly (A2)" in w for fit in lab.status().fits
                           for w in fit.warnings))
    journal = lab.close()
    assert audit.everything(lab, journal) == []
    ratios = audit.exposure_ratios(lab, journal)
    assert ratios[:1] + ratios[2:] == pytest.approx([1] * 5, abs=0.005)


def test_a_short_that_the_voltmeter_missed_is_found_when_it_is_back(lab):
    bench = benches.bench([fault("overflow", "scanner", "7210s", "5min"), fault("short", "A2", "7230s")])
    assert lab.play(bench, benches.plan()) == "completed"
    assert 7510 < audit.event_seconds(lab, "unit_shorted")[0] < 7510 + 2 * POLL_S


def test_a_string_in_compliance_is_retired(lab):
    bench = benches.bench()
    bench["string"][1]["voltage_limit_v"] = 8
    assert lab.play(bench, benches.plan()) == "completed"
    assert list(lab.status().retired_units) == ["B1", "B2", "B3"]
    assert "at its voltage limit of 8 V" in lab.events("compliance")[0]
    # The instrument itself enforces the limit.
    assert max(lab.close().values("voltage_v", "smu.b")) < 8.01


def test_the_bench_file_chooses_the_action(lab):
    bench = benches.bench([fault("short", "A2", "2h")], safety={"actions": {"unit_shorted": "safe"}})
    assert lab.play(bench, benches.plan()) == "safe"
    assert "unit A2 is shorted" in lab.status().reason


def test_the_plan_can_lower_the_trip_temperature(lab):
    plan = benches.plan(step=[step("12h", 85)], limits={"trip_temperature_c": 88})
    assert lab.play(benches.bench(), plan) == "safe"
    assert "above the limit of 88 °C" in lab.status().reason
