"""Measures the delay of samples on the real clock, without clients and with 100 clients.

Ten of the clients have stopped reading.
"""

import os
import re
import tempfile
import time
from pathlib import Path

import numpy as np

import benches
from api import LATEST
from crowd import Crowd
from lab import Lab

INTERVAL_MS = 250


def measure(lab, seconds=60):
    first = lab.value("SELECT max(id) FROM samples")
    time.sleep(seconds)
    # Samples are due at multiples of the interval on the monotonic clock. Stored times are truncated to 1 ms.
    offset_ms = lab.value("SELECT time_ms - monotonic_us / 1000.0 FROM progress ORDER BY test DESC") - 1
    times = np.array(
        lab.column(
            "SELECT time_ms FROM samples WHERE id IN (SELECT sample FROM readings_in_context "
            "WHERE unit = 'oven' AND sample > ?)", first))
    late_ms = (times - offset_ms) % INTERVAL_MS
    memory_kb = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{lab.daemon.pid}/status").read_text())[1]
    return np.array([len(times), *np.percentile(late_ms, [50, 99, 100]), int(memory_kb) / 1000])


def start_on_the_real_clock(lab):
    addresses = lab.simulate(benches.bench(simulator={"speed": 1}))
    lab.serve(benches.real_bench(addresses, safety={"poll": "1s"}))
    lab.start(benches.plan(step=[benches.step("1h", 25)], monitoring={"interval": f"{INTERVAL_MS}ms"},
                           readout={"stable_for": "2s", "warm_up": "10ms", "tolerance_k": 5}))
    lab.await_stress(0)


def main():
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as lab:
        start_on_the_real_clock(lab)
        Crowd.fill_buffers(lab)
        # Real clients are on other machines, and do not compete for these cores.
        for thread in os.listdir("/proc/self/task"):
            os.setpriority(os.PRIO_PROCESS, int(thread), 19)
        alone = measure(lab)
        with Crowd(lab, reading=90, stalled=10) as crowd:
            watched = measure(lab)
            lab.stub.StopTest(LATEST)
            seen = crowd.finish_reading() + crowd.finish_stalled()
    assert all(cursors == list(range(1, len(cursors) + 1)) for cursors in seen)
    print("| | Samples | Median delay, ms | 99th percentile, ms | Longest delay, ms | Memory, MB |")
    print("|---" * 6 + "|")
    for name, row, digits in (("No client", alone, 1), ("100 clients", watched, 1), ("Ratio", watched / alone,
                                                                                     2)):
        print(f"| {name} | " + " | ".join(f"{round(value, digits):g}" for value in row) + " |")


if __name__ == "__main__":
    main()
