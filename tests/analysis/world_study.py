"""Prints the tables of docs/accuracy.md that show how accurate `auto` is in each simulated scenario."""

import argparse
import tempfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from program import run_json
from worlds import DEADLY, PLANS, SMOOTH, TRAPS, USE_C, draw, true_b10

WORLDS = SMOOTH | DEADLY | TRAPS
# The rule is applied at each readout from the second step on.
ANALYSIS_HOURS = range(700, 1501, 50)
# The name of a scenario is part of its random seed, so renaming a scenario would change its results.
# These scenarios are printed with a longer label instead.
LABELS = {
    "root plus line": "square root plus line",
    "Weibull lives": "Weibull lifetimes",
    "off the line": "off the Arrhenius line",
    "deaths at random": "sudden failures at random",
    "early deaths": "early sudden failures",
    "deaths by wear, 0.45 eV": "sudden failures by wear, 0.45 eV",
}


def fits(world, plan, seeds, untils=(None,), model="auto"):
    """For each time in `untils`, yields a table of the estimated B10 / true B10 of each run.

    Each combination of scenario and plan has its own noise.
    """
    tables = [
        draw(WORLDS[world], PLANS[plan], [seed, zlib.crc32((world + plan).encode())]).assign(product=seed)
        for seed in seeds]
    truth = true_b10(WORLDS[world], PLANS[plan])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "runs.csv")
        pd.concat(tables).to_csv(file, index=False)
        for until in untils:
            report = run_json("fit", file, "--model", model, "--use-temperature", USE_C, "--only-use",
                              *(["--until", until] if until else []))
            rows = []
            for fit in report["fits"]:
                b10 = fit.get("life_hours", {}).get("b10", {})
                rows.append({
                    "value": b10.get("value", np.nan) / truth, "lower": b10.get("lower", np.nan) / truth,
                    "upper": b10.get("upper", np.inf) / truth, "warned": bool(fit["serious_codes"]), "deaths":
                    "sudden_failures" in fit["warning_codes"]})
            yield pd.DataFrame(rows)


def scores(runs):
    """A run without a B10 counts as a miss."""
    return {"holds": ((runs.lower <= 1) & (1 <= runs.upper)).mean(), "too_long": (runs.lower > 1).mean(),
            "median": runs.value.median(), "width": (runs.upper / runs.lower).median(),
            "warned": runs.warned.mean(), "unwarned_too_long": ((runs.lower > 1) & ~runs.warned).mean()}


def passes(world, plan, seeds):
    """The fraction of runs in which the stopping rule passes a lot whose true B10 equals the required B10."""
    widening = stats.norm.ppf(1 - 0.05 / len(ANALYSIS_HOURS)) / stats.norm.ppf(0.975)
    shown = [(runs.value * (runs.lower / runs.value) ** widening > 1) & ~runs.warned
             for runs in fits(world, plan, seeds, ANALYSIS_HOURS)]
    return np.any(shown, axis=0).mean()


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def percent(share):
    return f"{100 * share:.0f}"


def print_accuracy(worlds, seeds, model):
    row("Scenario", *PLANS)
    row(*["---"] * (len(PLANS) + 1))
    smooth = {plan: [] for plan in PLANS}
    for world in worlds:
        results = [next(fits(world, plan, seeds, model=model)) for plan in PLANS]
        row(LABELS.get(world, world), *(cell(runs, world in TRAPS) for runs in results))
        if world in DEADLY and not all(runs.deaths.all() for runs in results):
            row("– only runs with a sudden failure", *(cell(runs[runs.deaths]) for runs in results))
        for plan, runs in zip(PLANS, results):
            smooth[plan] += [runs] * (world in SMOOTH)
    if any(smooth.values()):
        row("**All smooth scenarios**", *(cell(pd.concat(runs)) for runs in smooth.values()))
        print("\nAll smooth scenarios under all plans:", cell(pd.concat(sum(smooth.values(), []))))


def cell(runs, trap=False):
    score = scores(runs)
    return (f"{percent(score['holds'])}, {percent(score['too_long'])}; {score['median']:.2f}; "
            f"{score['width']:.1f}; {percent(score['warned'])}"
            + f" ({percent(score['unwarned_too_long'])})" * trap)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*", help=", ".join(WORLDS))
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1001, help="the seed of the first run")
    parser.add_argument("--model", default="auto")
    parser.add_argument("--stopping", action="store_true", help="score the stopping rule instead")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.runs)
    if not arguments.stopping:
        return print_accuracy(arguments.worlds or WORLDS, seeds, arguments.model)
    row("Scenario", "Runs that pass, %")
    row("---", "---")
    for world in arguments.worlds or SMOOTH | DEADLY:
        row(LABELS.get(world, world), percent(passes(world, "rising steps", seeds)))


if __name__ == "__main__":
    main()
