"""Prints the table of docs/accuracy.md that comes from real LEDs: the two backtests of `auto`.

In the first two rows of each task, the priors are chosen without the product that is scored. The script
samples sets of priors, in which each value is between half and twice its default. It then takes the set with
the best score on the other products. The second row accepts only sets whose intervals are narrow enough on
the other products.
"""

import argparse
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

from program import PROGRAM, ROOT

FILES = {"set 1": "led/Data_ID_1_part.csv", "means": "lm80-means/means.csv"}
# For each task, the largest mean width of the intervals that is still useful, in percentage points.
TASKS = {"Forecast in time": 6, "Coolest left out": 9}
TUNED = (
    "activation_energy_ev curvature early_time early_change readout_error early_departure rate_departure "
    "level_walk rate_walk cohort_discount unsteady_rate_walk usual_exponent unsteady_pace extrapolation"
).split()


def defaults():
    header = (ROOT / "analysis" / "joint_priors.hpp").read_text()
    return {name: float(re.search(rf" {name}(?:{{| = )([\d.]+)", header)[1]) for name in TUNED}


def cases(folder, priors):
    """Returns one row for each case of both tasks.

    The values are in percentage points of the initial flux.
    """
    rows = []
    for source, file in FILES.items():
        lines = subprocess.check_output([
            Path(PROGRAM).with_name("adtbench_backtest_with_priors"), folder / file,
            *(f"{name}={value}" for name, value in priors.items())]).splitlines()
        for task, line in zip(TASKS, lines):
            for case in json.loads(line)["cases"]:
                truth, mean = case["observed"], case["forecasts"][-1]["mean"]
                rows.append({"task": task, "source": source, "product": case["product"],
                             "error": 100 * abs(mean["value"] - truth),
                             "baseline": 100 * abs(case["forecasts"][0]["mean"]["value"] - truth),
                             "width": 100 * (mean["upper"] - mean["lower"]),
                             "miss": 100 * max(0, mean["lower"] - truth, truth - mean["upper"])})
    return pd.DataFrame(rows)


def penalty(table):
    """The weighted interval score of Bracher and co-authors, for the median and one 95 % interval."""
    return (table.error / 2 + 0.025 * table.width + table.miss).mean()


def without_own_product(candidates, limit_width):
    def score(table):
        too_wide = any(table[table.task == task].width.mean() > width for task, width in TASKS.items())
        return limit_width and too_wide, penalty(table)

    parts = []
    for product in candidates[0]["product"].unique():
        best = min(candidates, key=lambda table: score(table[table["product"] != product]))
        parts.append(best[best["product"] == product])
    return pd.concat(parts)


def print_row(task, priors, data, table):
    print(f"| {task} | {priors} | {data} | {len(table)} | {table.error.mean():.2f} | "
          f"{table.error.sum() / table.baseline.sum():.2f} | {100 * (table.miss == 0).mean():.0f} % | "
          f"{table.width.mean():.1f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that contains led/ and lm80-means/")
    parser.add_argument("--sets", type=int, default=60, help="the number of sets of priors")
    arguments = parser.parse_args()
    random = np.random.default_rng(1)
    shipped = cases(arguments.folder, {})
    candidates = [cases(arguments.folder,
                        {name: value * 2 ** random.uniform(-1, 1) for name, value in defaults().items()})
                  for _ in range(arguments.sets)]
    rows = {"Chosen without the product": without_own_product(candidates, False),
            "Chosen without the product, width limited": without_own_product(candidates, True),
            "As shipped": shipped}
    print("| Task | Priors | Data | Cases | Mean error | Error / baseline error | Coverage | Mean width |")
    print("|---" * 8 + "|")
    for task in TASKS:
        for priors, table in rows.items():
            print_row(task, priors, "Both", table[table.task == task])
        for source in FILES:
            print_row(task, "As shipped", source,
                      shipped[(shipped.task == task) & (shipped.source == source)])


if __name__ == "__main__":
    main()
