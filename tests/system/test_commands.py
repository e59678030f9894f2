"""The command line of the daemon and its clients."""

import json
import os
import signal
import sqlite3
import subprocess

import pytest

import benches
from benches import step
from program import eventually, run, run_json

LONG_PLAN = benches.plan(step=[step("100000h", 70)], readout={"interval": "10000h"})
SLOW_BENCH = benches.bench(simulator={"speed": 20000})


def test_the_client_commands_control_a_test(lab):
    lab.serve(SLOW_BENCH)
    assert lab.command("status").stdout == "No test has been started.\n"
    assert "Short test" in lab.command("start", lab.write("plan.toml", LONG_PLAN)).stdout
    watch = lab.launch("watch", "--server", lab.address, "--after", 0, stdout=subprocess.PIPE, text=True)
    lab.await_stress(1)
    assert "350 mA" in lab.command("status").stdout
    assert "confirmed off" in lab.command("pause").stdout
    lab.command("note", "Lid opened\x1b[2J\nby hand")
    assert lab.command_json("resume")["state"] == "STATE_RUNNING"
    assert lab.command_json("stop")["state"] == "STATE_STOPPED"
    assert "confirmed off" in lab.command("status").stdout
    assert "stopped" in lab.command("status", "--all").stdout.splitlines()[1]

    shown = watch.communicate()[0]
    assert watch.returncode == 0
    assert "an operator paused the test" in shown and "Lid opened [2J by hand\n" in shown
    assert lab.events("note") == ["Lid opened\x1b[2J\nby hand"]


def test_a_stop_that_cannot_reach_a_source_says_so(lab):
    lab.serve(benches.bench([benches.fault("silence", "smu", "2h")], simulator={"speed": 20000}))
    lab.start(LONG_PLAN)
    eventually(lambda: lab.events("instrument_fault"), "the fault")
    lab.command("stop")
    eventually(lambda: lab.events("stopped"), "the end")
    assert "NOT CONFIRMED OFF" in lab.command("status").stdout


def test_a_flag_overrides_its_environment_variable(lab):
    lab.serve(SLOW_BENCH)
    run("status", env={**os.environ, "ADTBENCH_SERVER": lab.address})
    run("status", "--server", lab.address, env={**os.environ, "ADTBENCH_SERVER": "127.0.0.1:0"})
    assert "flag.pem" in run("status", "--server", lab.address, "--certificate", "flag.pem", status=2,
                             env={**os.environ, "ADTBENCH_CERTIFICATE": "variable.pem"}).stderr


def test_help_is_a_command_too():
    assert run("help").stdout == run("--help").stdout
    assert run("help", "fit").stdout == run("fit", "--help").stdout


def test_watch_continues_after_a_restart(lab):
    lab.serve(SLOW_BENCH).start(LONG_PLAN)
    with open(lab.folder / "stream", "w") as stream:
        watch = lab.launch("watch", "--dir", lab.data, "--after", 0, "--json", stdout=stream)
    eventually(lambda: "relative_flux" in (lab.folder / "stream").read_text())
    lab.kill()
    lab.serve().command("stop")
    assert watch.wait() == 0
    updates = map(json.loads, (lab.folder / "stream").read_text().splitlines())
    cursors = [int(update["cursor"]) for update in updates if "status" not in update]
    assert cursors == lab.column("SELECT id FROM samples UNION SELECT id FROM events ORDER BY id")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_the_daemon_with_the_outputs_off(lab, how):
    lab.serve(SLOW_BENCH).start(LONG_PLAN)
    lab.await_stress(1)
    lab.shut_down(how)
    journal = lab.journal()
    assert [journal.at("output", "smu.a"), journal.at("output", "smu.b")] == [0, 0]
    assert journal.at("setpoint_c", "oven") == 25
    assert lab.events("shutdown") == ["the daemon stops, with the outputs off"]
    assert "no daemon" in lab.command("status", status=1).stderr


def test_a_second_daemon_is_refused(lab):
    lab.serve(SLOW_BENCH).start(LONG_PLAN)
    serve = ["serve", lab.folder / "bench.toml", "--simulate", "--listen"]
    assert f"process {lab.daemon.pid}" in lab.command(*serve, "127.0.0.1:0", status=1).stderr
    assert "cannot listen" in run(*serve, lab.address, "--dir", lab.folder / "other", status=1).stderr
    assert lab.command_json("status")["state"] == "STATE_RUNNING"


def test_the_daemon_listens_on_loopback_only(lab):
    bench = lab.write("bench.toml", SLOW_BENCH)
    refused = lab.command("serve", bench, "--simulate", "--listen", "0.0.0.0:0", status=2)
    assert "only this machine" in refused.stderr
    assert not lab.data.exists()


def test_check_reaches_each_instrument_and_switches_nothing_on(lab):
    addresses = lab.simulate(benches.bench(simulator={"speed": 1}, serial=["smu", "spectrometer"]))
    bench = benches.real_bench(addresses)
    report = run_json("check", lab.write("bench.toml", bench),
                      lab.write("plan.toml", benches.plan()))
    assert report["planned_hours"] == 24
    assert [each["name"] for each in report["instruments"] if each["identity"]] == benches.WIRED

    bench["instrument"][0]["identity"] = "Model 2651A"
    bench["instrument"][3]["address"] = f"ASRL{lab.folder}/absent::INSTR"
    failed = run("check", lab.write("bench.toml", bench), status=1)
    assert "the check failed for smu and spectrometer" in failed.stderr
    assert 'expects "Model 2651A"' in failed.stdout and "/absent" in failed.stdout
    assert lab.close().notes == []


def test_backup_copies_a_live_database(lab):
    lab.serve(benches.bench()).start(LONG_PLAN)
    lab.await_stress(5)
    for name, way in (("by-api.db", ["--server", lab.address]), ("by-file.db", ["--dir", lab.data])):
        before = lab.value("SELECT count(*) FROM readings")
        assert run_json("backup", lab.folder / name, *way)["kilobytes"] > 0
        copy = sqlite3.connect(lab.folder / name)
        assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        rows = copy.execute("SELECT * FROM sample_values").fetchall()
        assert len(rows) >= before
        assert rows == lab.query("SELECT * FROM sample_values LIMIT ?", len(rows))
        assert "not overwritten" in run("backup", lab.folder / name, *way, status=2).stderr
        assert run_json("fit", lab.folder / name)["fits"]


@pytest.mark.parametrize("arguments, message", [
    (["strat"], 'Did you mean "start"?'),
    (["demo", "--speed", "fast"], "--speed"),
    (["demo", "--seed", "x"], "--seed"),
    (["serve", "absent.toml"], "absent.toml: cannot be read"),
    (["fit", "."], "is a directory"),
    (["fit", "x.csv", "--model", "weiner"], 'Did you mean "wiener"?'),
    (["fit", "x.csv", "--threshold", "70"], "0.7 for 70 %"),
    (["fit", "x.csv", "--at", "nan"], "--at"),
    (["report", "x.csv", "x.pdf"], "a report is HTML"),
    (["credentials", "kyes", "--revoke", "office"], "kyes: contains no credentials"),
])
def test_bad_input_exits_with_2_and_says_why(arguments, message, tmp_path):
    (tmp_path / "x.csv").write_text("hours,flux\n0,100\n500,99\n")
    done = run(*arguments, status=2, cwd=tmp_path)
    assert message in done.stderr
    assert done.stdout == "" and [file.name for file in tmp_path.iterdir()] == ["x.csv"]
