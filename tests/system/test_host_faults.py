"""Tests problems of the computer: its disk, its clock, its locale and other programs."""

import contextlib
import datetime
import os
import resource
import select
import sqlite3
import subprocess
import termios
import time

import pytest

import audit
import benches
from api import pb
from benches import step
from lab import state_name
from program import PATIENCE_S, eventually, run_json

LONG_PLAN = benches.plan(step=[step("100000h", 70)], readout={"interval": "10000h"})


def limit_files(lab, size):
    resource.prlimit(lab.daemon.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def start_apart(lab, **changes):
    bench = benches.bench(simulator={"speed": 50000}, **changes)
    lab.simulate(bench)
    lab.serve(bench).start(LONG_PLAN)
    lab.await_stress(1)


def assert_no_sample_is_missing(lab):
    hours = lab.column("SELECT test_hours FROM readings WHERE unit = 'A' AND quantity = 'current_ma'")
    assert max(later - earlier for earlier, later in zip(hours, hours[1:])) < 0.34
    assert audit.everything(lab, lab.close()) == []


def test_records_wait_in_memory_while_the_disk_cannot_be_written(lab, webhook):
    start_apart(lab, alerts={"webhook": webhook.url})
    limit_files(lab, 1)
    eventually(lambda: "storage_failed" in webhook.kinds())
    assert "THE DATABASE CANNOT BE WRITTEN" in lab.command("status").stdout
    stored_hours = lab.status().test_hours
    time.sleep(0.5)
    assert (state_name(lab.status()), lab.status().test_hours) == ("running", stored_hours)
    limit_files(lab, resource.RLIM_INFINITY)
    eventually(lambda: lab.events("storage_back"))
    lab.await_stress(stored_hours + 2)
    assert_no_sample_is_missing(lab)


def test_the_bench_goes_to_the_safe_state_before_the_buffer_is_full(lab):
    start_apart(lab, daemon={"buffer_mb": 0.25})
    limit_files(lab, 1)
    assert lab.settle() == "safe"
    eventually(lambda: lab.status().outputs_confirmed)
    eventually(lambda: lab.journal().at("output", "smu.b") == 0)
    limit_files(lab, resource.RLIM_INFINITY)
    eventually(lambda: lab.events("safe_confirmed"))
    assert lab.events("storage_full")
    lab.command("acknowledge")
    lab.command("resume")
    lab.await_stress(lab.status().test_hours + 1)
    assert_no_sample_is_missing(lab)


def test_another_program_with_the_database_open_blocks_nothing(lab):
    lab.serve(benches.bench(simulator={"speed": 20000})).start(LONG_PLAN)
    with contextlib.closing(sqlite3.connect(lab.database, timeout=0.05, isolation_level=None)) as other:
        other.execute("BEGIN")
        seen = other.execute("SELECT count(*) FROM readings").fetchall()
        lab.await_stress(lab.status().test_hours + 3)
        assert other.execute("SELECT count(*) FROM readings").fetchall() == seen
        other.execute("COMMIT")
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            other.execute("BEGIN EXCLUSIVE")
        lab.await_stress(lab.status().test_hours + 3)
    assert not lab.events("storage_failed")


def test_a_decimal_comma_locale_changes_nothing(lab):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", lab.folder / "de_DE.UTF-8"], check=True)
    german = {**os.environ, "LOCPATH": str(lab.folder), "LC_ALL": "de_DE.UTF-8"}
    assert subprocess.check_output(["locale", "decimal_point"], env=german) == b",\n"
    demo = ["demo", "--bench", lab.write("bench.toml", benches.bench()), "--listen", "127.0.0.1:0",
            "--plan",
            lab.write("plan.toml", benches.plan(step=[step("12.5h", 70.5, 350.5), step("12h", 95)]))]
    assert run_json(*demo, "--dir", lab.data, env=german) == run_json(*demo, "--dir", lab.folder / "plain")


def faketime_library():
    return subprocess.check_output(["faketime", "-m", "now", "printenv", "LD_PRELOAD"], text=True).strip()


@pytest.mark.skipif("ADTBENCH_SANITIZED" in os.environ, reason="a sanitizer must be the first library loaded")
def test_clock_steps_and_daylight_saving_change_nothing(lab):
    """Runs on the real clock in Berlin's time zone, starting just before daylight saving time ends."""
    wall = lab.folder / "wall-clock"
    autumn = datetime.datetime(2025, 10, 26, 0, 59, 57, tzinfo=datetime.timezone.utc).timestamp()
    offset = round(autumn - time.time())

    def step_clock(seconds):
        (lab.folder / "next").write_text(f"{offset + seconds:+d}")
        (lab.folder / "next").replace(wall)

    step_clock(0)
    environment = {**os.environ, "TZ": "Europe/Berlin", "FAKETIME_TIMESTAMP_FILE": str(wall),
                   "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1",
                   "LD_PRELOAD": faketime_library()}
    addresses = lab.simulate(benches.bench(simulator={"speed": 1}))
    bench = benches.real_bench(addresses, safety={"poll": "200ms"})
    del bench["instrument"][3]
    plan = benches.plan(step=[step("8s", 25)], monitoring={"interval": "500ms"},
                        readout={"interval": "8s", "stable_for": "0s", "warm_up": "0s", "tolerance_k": 5},
                        analysis={"indicator": "voltage", "failure_threshold": 1.1})
    lab.serve(bench, env=environment).start(plan)
    lab.await_stress(0)
    step_clock(5 * 3600)
    eventually(lambda: len(lab.events("clock_step")) == 1)
    step_clock(-24 * 3600)
    assert lab.settle() == "completed"

    assert [message.split(" by ")[0] for message in lab.events("clock_step")] == [
        "the wall clock was set forward", "the wall clock was set back"]
    assert lab.value("SELECT min(time_utc) FROM readings_in_context WHERE readout = 0")[:13] in (
        "2025-10-26T00", "2025-10-26T01")
    journal = lab.close()
    switched = journal.series("output", "smu.a")
    lit_s = max(off[0] - on[0] for on, off in zip(switched[::2], switched[1::2]))
    recorded_s = lab.value("SELECT sum(hours) * 3600 FROM exposure WHERE string = 'A' AND unit IS NULL")
    assert recorded_s == pytest.approx(lit_s, rel=0.2)
    assert lab.value("SELECT count(*) FROM exposure WHERE certainty = 'uncertain'") == 0
    assert lab.value("SELECT count(*) FROM readings WHERE unit = 'A' AND quantity = 'current_ma'"
                     ) <= 2 * lit_s + 2


def test_a_client_that_stops_reading_blocks_nothing(lab):
    lab.serve(benches.bench()).start(LONG_PLAN)
    stalled = lab.stub.Watch(pb.WatchRequest(after_cursor=0))
    assert next(stalled).event.kind == "started"
    lab.await_stress(100)
    lab.shut_down()
    assert lab.events("shutdown")


def test_an_interlock_acts_while_the_terminal_is_stopped(lab, webhook):
    screen, terminal = os.openpty()
    # This is what Ctrl-S does.
    termios.tcflow(terminal, termios.TCOOFF)
    bench = benches.bench([benches.fault("alarm", "oven", "2h")], alerts={"webhook": webhook.url})
    lab.serve(bench, stderr=terminal).start(benches.plan())
    assert lab.settle() == "safe"
    eventually(lambda: lab.status().outputs_confirmed and "chamber_alarm" in webhook.kinds())

    termios.tcflow(terminal, termios.TCOON)
    shown = b""
    while b"chamber oven reports a fault" not in shown:
        assert select.select([screen], [], [], PATIENCE_S)[0], shown
        shown += os.read(screen, 4096)
    lab.close()
    os.close(screen)
    os.close(terminal)
