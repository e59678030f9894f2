"""Measures how often each model's 95 % interval for B10 contains the true value.

`scripts/coverage` runs the full measurement.
"""

import argparse
import math
import os
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from drawn import CONSERVATIVE, MODELS, USE_C, table
from program import run_json


@dataclass
class Coverage:
    """A data set that gives no B10 is counted as if its interval missed the true value."""
    held: float
    unusable: int
    bias: float
    width: float


def coverage(model, seeds):
    source, flags = MODELS[model]
    truth = source.b10()
    lives = []
    for first in range(0, len(seeds), 50):
        fits = run_json("fit", "/dev/stdin", "--model", model, "--use-temperature", USE_C, "--only-use",
                        *flags,
                        input=table(source, seeds[first:first + 50]))["fits"]
        lives += [fit["life_hours"]["b10"] for fit in fits if "b10" in fit.get("life_hours", {})]
    return Coverage(sum(life["lower"] <= truth <= life.get("upper", math.inf) for life in lives) / len(seeds),
                    len(seeds) - len(lives),
                    statistics.median(life["value"] / truth - 1 for life in lives),
                    statistics.median((life.get("upper", math.inf) - life["lower"]) / truth
                                      for life in lives))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(MODELS), metavar="MODEL")
    parser.add_argument("--sets", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first data set")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.sets)
    print("| Model | Coverage | No B10 | Median error | Median width |\n|---|---|---|---|---|")
    within = True
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for model, c in zip(arguments.models,
                            pool.map(coverage, arguments.models, [seeds] * len(arguments.models))):
            print(f"| `{model}` | {100 * c.held:.1f} % | {c.unusable} | {100 * c.bias:+.1f} % "
                  f"| {100 * c.width:.0f} % |", flush=True)
            within &= 0.92 <= c.held <= (1 if model in CONSERVATIVE else 0.98)
    return 0 if within else 1


if __name__ == "__main__":
    sys.exit(main())
