"""Functions that the comparisons with other programs share."""

import json
import subprocess
import timeit
from pathlib import Path

import numpy as np

from program import PROGRAM


def ours(*words):
    return json.loads(subprocess.check_output([Path(PROGRAM).with_name("adtbench_measure"),
                                               *map(str, words)]))


def timed(work, repeats=1):
    results = []
    return np.median(timeit.repeat(lambda: results.append(work()), number=1, repeat=repeats)), results[-1]


def show(work, seconds, peer_seconds, ratio, agreement):
    print(f"| {work} | {seconds:.3g} s | {peer_seconds:.3g} s | {ratio} | {agreement} |", flush=True)


def faster(work, result, peer_seconds, agreement):
    show(work, result["seconds"], peer_seconds, f"{peer_seconds / result['seconds']:.3g} x faster", agreement)


def saved(folder, name, *columns):
    np.column_stack(columns).tofile(folder / name)
    return folder / name
