"""Runs the program under test. The environment variable ADTBENCH gives its path."""

import json
import os
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("ADTBENCH", str(ROOT / "build" / "adtbench"))
# Only a test that hangs waits this long.
PATIENCE_S = 1500 if "ADTBENCH_SANITIZED" in os.environ else 300
SANITIZER_MARKS = ("Sanitizer", "runtime error:")
# No daemon under test talks to this computer's own message bus.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent"


def run(*arguments, status=0, **options):
    done = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, encoding="utf-8",
                          timeout=PATIENCE_S, **options)
    assert status in (None, done.returncode), f"exit status {done.returncode}:\n{done.stderr}"
    assert not any(mark in done.stderr for mark in SANITIZER_MARKS), done.stderr
    return done


def run_json(*arguments, **options):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--json", **options).stdout, parse_constant=refuse)


def eventually(look, what="the condition"):
    """Returns the first true value of `look()`."""
    give_up = time.monotonic() + PATIENCE_S / 5
    while not (found := look()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.01)
    return found


def isolated():
    """Returns a command prefix that runs a command in a network namespace that has only loopback."""
    script = 'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"'
    command = ["unshare", "--map-root-user", "--net", "sh", "-c", script, "sh"]
    if subprocess.run([*command, "true"], capture_output=True).returncode != 0:
        pytest.skip("no network namespace can be made here")
    return command
