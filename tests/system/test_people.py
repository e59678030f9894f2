"""Alerts, holds, amendments, and the service manager."""

import json
import os
import socket
import sys

import pytest

import audit
import benches
from benches import fault, step
from program import eventually


def test_an_alert_is_retried_until_the_webhook_accepts_it(lab, webhook):
    webhook.failures = 1
    bench = benches.bench([fault("alarm", "oven", "2h")], alerts={"webhook": webhook.url})
    assert lab.play(bench, benches.plan()) == "safe"
    alert = eventually(lambda: webhook.alerts)[0]
    assert alert["text"] == "Test bench, test 1: safe: chamber oven reports a fault"
    assert (alert["event"]["kind"], alert["event"]["severity"]) == ("chamber_alarm", "alarm")
    assert "HTTP status 503" in lab.log() and "secret" not in lab.log()


def test_an_intermittent_fault_sends_only_one_alert(lab, webhook):
    faults = [fault("door_open", "oven", f"{hour}h", "5min") for hour in range(1, 6)]
    bench = benches.bench(faults, alerts={"webhook": webhook.url}, safety={"actions": {"door_open": "flag"}})
    assert lab.play(bench, benches.plan()) == "completed"
    eventually(lambda: "completed" in webhook.kinds())
    assert len(lab.events("door_open")) == 5
    assert webhook.kinds() == ["door_open", "completed"]


def test_an_alert_command_is_run_without_a_shell(lab):
    received = lab.folder / "received"
    words = f"$(touch {lab.folder}/a); `touch {lab.folder}/b`"
    script = "import os, sys; open(sys.argv[1] + '~', 'w').write(sys.argv[2] + '\\n' + sys.stdin.read()); " \
             "os.rename(sys.argv[1] + '~', sys.argv[1])"
    bench = benches.bench(alerts={"command": [sys.executable, "-c", script, str(received), words]})
    assert lab.play(bench, benches.plan(readout={"hold": words})) == "holding"
    eventually(received.exists)
    argument, alert = received.read_text().splitlines()
    assert argument == words
    assert json.loads(alert)["event"]["message"] == "holding: " + words
    assert not (lab.folder / "a").exists() and not (lab.folder / "b").exists()


def test_a_hold_waits_with_the_stress_clock_stopped(lab):
    plan = benches.plan(step=[step("12h", 70), step("12h", 95, hold="Carry the boards to the sphere")])
    assert lab.play(benches.bench(), plan) == "holding"
    eventually(lambda: lab.status().outputs_confirmed)
    lab.kill()
    status = lab.serve().status()
    assert (status.reason, status.test_hours, status.step) == ("Carry the boards to the sphere", 12, 2)
    assert max(lab.journal().values("setpoint_c", "oven")) == 70
    lab.command("resume")
    assert lab.settle() == "completed"
    assert lab.status().test_hours == 24
    assert audit.exposure_ratios(lab, lab.close()) == pytest.approx([1] * 6, abs=0.005)


def test_an_amendment_of_a_running_plan_is_recorded(lab):
    held = step("12h", 95, hold="Look at the results")
    assert lab.play(benches.bench(), benches.plan(step=[step("12h", 70), held, step("6h", 100)])) == "holding"
    past = lab.write("past.toml", benches.plan(step=[step("12h", 75), held]))
    assert "step 1 has begun" in lab.command("amend", past, status=2).stderr
    longer = lab.write("longer.toml", benches.plan(step=[step("12h", 70), held, step("12h", 105)]))
    assert lab.command_json("amend", longer)["planned_hours"] == 36
    lab.kill()
    lab.serve().command("resume")
    assert lab.settle() == "completed"
    assert lab.status().test_hours == 36
    assert lab.events("amended") == ["the plan was amended from 3 steps and 30 h to 3 steps and 36 h"]
    assert lab.column("SELECT plan_toml FROM revisions")[1:] == [longer.read_text()]
    assert set(lab.close().values("setpoint_c", "oven")) == {25, 70, 95, 105}


def test_a_step_can_be_amended_during_its_hold_and_the_fit_follows_the_new_plan(lab):
    def plan(celsius, **changes):
        return benches.plan(step=[step("12h", 70), step("6h", celsius, hold="Choose")], **changes)

    assert lab.play(benches.bench(), plan(95)) == "holding"
    eventually(lambda: lab.status().fitted_readout == 2, "the fit")
    warmer = plan(95, readout={"warm_up": "9s"})
    assert "readouts can be compared" in lab.command("amend", lab.write("a.toml", warmer), status=2).stderr
    lab.command("amend", lab.write("b.toml", plan(80, analysis={"failure_threshold": 0.9})))
    assert lab.events("amended") == ["the plan was amended in analysis.failure_threshold and step"]
    eventually(lambda: lab.status().fits[0].threshold == 0.9, "the new fit")
    lab.command("resume")
    assert lab.settle() == "completed"
    assert set(lab.close().values("setpoint_c", "oven")) == {25, 70, 80}


def test_systemd_gets_ready_watchdog_and_stopping_notifications(lab):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"adtbench-test-{os.getpid()}"
        manager.bind("\0" + name)
        manager.settimeout(60)
        lab.serve(benches.bench(), env={**os.environ, "NOTIFY_SOCKET": "@" + name})
        assert [manager.recv(100) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]
        lab.shut_down()
        while (message := manager.recv(100)) == b"WATCHDOG=1":
            pass
        assert message == b"STOPPING=1"
