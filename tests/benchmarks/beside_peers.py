"""Runs adtbench and other programs on the same data, checks that they agree, and compares their times."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pyvisa
from scipy import linalg
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from threadpoolctl import threadpool_info

import benches
import scipy_fits
from auto_beside_nlme import auto_scaling, nlme
from lab import Lab
from program import PROGRAM, ROOT
from timing import faster, ours, saved, show, timed


def drifting(folder, count, repeats):
    """Simulates a voltage every ten minutes, with a trend, slow fluctuations and noise.

    Returns the hours, the values and adtbench's fit.
    """
    random, hours = np.random.default_rng(1), np.arange(count) / 6
    wander = np.convolve(random.normal(0, 2e-5, count),
                         np.exp(-np.arange(600) / 60) * np.arange(600) / 60)[:count]
    values = 0.1 * hours / hours[-1] + wander + random.normal(0, 1e-4, count)
    return hours, values, ours("model", "gp-time", saved(folder, "path", hours, values, 55 + 0 * hours),
                               repeats)


def gp_over_time(folder):
    hours, values, result = drifting(folder, 4000, 5)
    residuals = values - np.polyval(np.polyfit(hours, values, 1), hours)
    kernel = 1.0 * kernels.Matern(30, nu=1.5) + kernels.WhiteKernel(0.5)
    seconds, peer = timed(
        lambda: GaussianProcessRegressor(kernel, normalize_y=True).fit(hours[:, None], residuals))
    gain = result["log_likelihood"] - peer.log_marginal_likelihood_value_ + len(hours) * np.log(
        residuals.std())
    assert abs(gain) < 5
    faster("Matérn GP over time, 4000 points", result, seconds, f"log-likelihood {gain:+.2f}")


def gp_scaling(folder):
    small, large = (drifting(folder, count, 3)[2] for count in (100_000, 1_000_000))
    each = large["log_likelihood"] / 10 / small["log_likelihood"]
    assert abs(each - 1) < 0.01
    show("Matérn GP over time, 1,000,000 points vs 100,000", large["seconds"], small["seconds"],
         f"{large['seconds'] / small['seconds']:.3g} x the time", f"log-likelihood per point x {each:.4f}")


def gp_of_four_inputs(folder, count, peer_count):
    random = np.random.default_rng(2)
    x = random.normal(size=(count + 5000, 4))
    y = np.sin(x[:, 0]) + 0.5 * x[:, 1] * np.tanh(x[:, 2]) + 0.2 * x[:, 3] + random.normal(0, 0.2, len(x))
    result = ours("process", saved(folder, "training", x[:count], y[:count]),
                  saved(folder, "held", x[count:], y[count:]))
    peer = GaussianProcessRegressor(1.0 * kernels.Matern(np.ones(4), nu=2.5) + kernels.WhiteKernel(0.1))
    seconds, predicted = timed(lambda: peer.fit(x[:peer_count], y[:peer_count]).predict(x[count:]))
    error = np.sqrt(np.mean((predicted - y[count:]) ** 2))
    assert abs(result["error"] / error - 1) < 0.05
    return result, seconds, f"held-out error {result['error']:.4f} vs {error:.4f}", peer


def gp_exact(folder):
    result, seconds, errors, peer = gp_of_four_inputs(folder, 2000, 2000)
    faster("Multi-input GP, 2000 points, exact", result, seconds,
           f"{errors}; log-likelihood {result['log_likelihood'] - peer.log_marginal_likelihood_value_:+.2f}")


def gp_sparse(folder):
    faster("Multi-input GP, 50,000 points (sparse) vs 4000 (exact)",
           *gp_of_four_inputs(folder, 50_000, 4000)[:3])


def accelerated(folder):
    hours, celsius = 50.0 * np.arange(31), np.repeat([70.0, 90, 110], 10)
    aged = 50 * scipy_fits.speed([0.6], celsius + 273.15)
    paths = np.pad(np.random.default_rng(3).gamma(0.4 * aged, 3e-4, (20, 30)).cumsum(1), ((0, 0), (1, 0)))
    file = saved(folder, "paths", np.tile(hours, 20), paths.ravel(), np.tile([0, *celsius], 20))
    for model in scipy_fits.MODELS:
        result = ours("model", model, file, 51)
        seconds, (log_likelihood, lives) = timed(lambda: scipy_fits.fit(model, paths, hours, celsius), 51)
        apart = np.abs(result["b10"] / lives[0] - 1).max()
        assert apart < 0.005 and abs(result["log_likelihood"] - log_likelihood) < 0.01
        faster(f"Accelerated `{model}`, with intervals", result, seconds,
               f"B10 and its interval within {apart:.2%}")


def tm21(_folder):
    file = ROOT.parent / "shared" / "data" / "led" / "Data_ID_1_part.csv"
    if not file.exists():
        return print(f"| TM-21 is left out, because {file.name} is missing |")

    def process(*command):
        return timed(lambda: subprocess.run(command, check=True, capture_output=True).stdout)

    # The two take turns, so that a slow period of the machine affects both.
    ours, peers = zip(*((process(PROGRAM, "fit", file, "--model", "tm21", "--json"),
                         process(sys.executable, Path(__file__).with_name("tm21_with_pandas.py"), file))
                        for _ in range(41)))
    seconds, peer_seconds = (np.median([run_seconds for run_seconds, _ in runs]) for runs in (ours, peers))
    report, rates = ours[-1][1], peers[-1][1]
    alphas = [fit["parameters"]["alpha"]["value"] for fit in json.loads(report)["fits"]]
    assert np.allclose(sorted(alphas), sorted(json.loads(rates)), rtol=1e-6, atol=0)
    faster("`fit --model tm21` on set 1, whole process", {"seconds": seconds}, peer_seconds,
           f"{len(alphas)} rates to 1e-6")


def logging(folder):
    result = ours("logging", folder)
    totals = set()
    for name in ("ours", "bare"):
        lab = Lab(folder)
        lab.database = folder / name / "adtbench.db"
        totals.update(lab.query("SELECT count(*), sum(value), sum(sample * series) FROM sample_values"))
    assert len(totals) == 1
    show("Durable logging, 3000 commits of 200 values", result["seconds"], result["bare_seconds"],
         f"{result['bare_seconds'] / result['seconds']:.0%} of the peer's rate", "the same rows")


def query(folder):
    with Lab(folder) as lab:
        address = lab.simulate(benches.small_bench(simulator={"speed": 1}))["smu"]
        result = ours("query", address.split("::")[2])
        smu = pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n",
                                                          write_termination="\n")
        seconds, answer = timed(lambda: smu.query("*IDN?"), 10000)
    assert answer == result["answer"]
    show("Query vs a bare socket", result["seconds"], result["bare_seconds"],
         f"{result['seconds'] / result['bare_seconds']:.2f} x the time", "the same answer")
    faster("Query vs pyvisa-py", result, seconds, "the same answer")


def main():
    works = {
        work.__name__: work
        for work in (gp_over_time, gp_scaling, gp_exact, gp_sparse, accelerated, nlme, auto_scaling, tm21,
                     logging, query)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", help=f"any of {', '.join(works)} (default: all)")
    warnings.simplefilter("ignore")
    linalg.cholesky([[1.0]])
    print(time.strftime("%F,"), *(f"{pool['internal_api']} {pool['version']} on {pool['num_threads']} threads"
                                  for pool in threadpool_info() if pool["user_api"] == "blas"))
    print("| Work | adtbench | Peer | Ratio | Agreement |\n|---|---|---|---|---|")
    for name in parser.parse_args().work or works:
        with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
            works[name](Path(folder))


if __name__ == "__main__":
    main()
