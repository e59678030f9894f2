"""`adtbench fit` on seeded data, against the same mathematics in SciPy."""

import numpy as np
import pytest
from scipy import constants, integrate, optimize, stats

from program import run_json

SEEDS = range(4)
STEP_H = 50


def fit(tmp_path, losses, model, *flags, celsius=None):
    """`losses` has a row of increments for each unit."""
    lines = ["unit,hours,flux" + (",temperature" if celsius is not None else "")]
    for unit, row in enumerate(losses):
        for i, flux in enumerate(1 - np.cumsum([0, *row])):
            stress = f",{celsius[max(i - 1, 0)]}" if celsius is not None else ""
            lines.append(f"{unit},{i * STEP_H},{float(flux)!r}{stress}")
    (tmp_path / "table.csv").write_text("\n".join(lines))
    result = run_json("fit", tmp_path / "table.csv", "--model", model, *flags)["fits"][0]
    estimates = {**result["parameters"], **result["life_hours"]}
    return result, {name: estimate["value"] for name, estimate in estimates.items()}


def first_passage(drift, sigma):
    shape = 0.3**2 / sigma**2
    return stats.invgauss(0.3 / drift / shape, scale=shape)


@pytest.mark.parametrize("seed", SEEDS)
def test_wiener(tmp_path, seed):
    losses = np.random.default_rng(seed).normal(0.01, 0.002 * (1 + 2 * seed), (8, 12))
    result, values = fit(tmp_path, losses, "wiener")
    mean, deviation = stats.norm.fit(losses)
    life = first_passage(mean / STEP_H, deviation / STEP_H**0.5)
    assert [values["b10"], values["b50"], values["mean"]] == pytest.approx([*life.ppf([0.1, 0.5]), life.mean()])
    assert result["log_likelihood"] == pytest.approx(stats.norm.logpdf(losses, mean, deviation).sum())
    drift = result["parameters"]["drift"]
    interval = stats.t.interval(0.95, losses.size - 1, mean, deviation / losses.size**0.5)
    assert [drift["lower"], drift["upper"]] == pytest.approx(np.array(interval) / STEP_H, rel=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_gamma(tmp_path, seed):
    shape = 0.6 * 4**seed
    losses = np.random.default_rng(seed).gamma(shape, 0.02 / shape, (8, 12))
    result, values = fit(tmp_path, losses, "gamma", "--threshold", 0.8)
    shape, _, scale = stats.gamma.fit(losses.ravel(), floc=0)

    def survival(hours):
        return stats.gamma.cdf(0.2, shape * hours / STEP_H, scale=scale)

    assert [values["shape_rate"], values["rate"]] == pytest.approx([shape / STEP_H, 1 / scale], rel=1e-5)
    assert result["log_likelihood"] == pytest.approx(stats.gamma.logpdf(losses, shape, scale=scale).sum())
    assert survival(np.array([values["b10"], values["b50"]])) == pytest.approx([0.9, 0.5], rel=1e-5)
    assert values["mean"] == pytest.approx(integrate.quad(survival, 0, 5000)[0], rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_wiener_under_step_stress(tmp_path, seed):
    celsius = np.repeat([70, 90, 110], 4)

    def hours_at_55_c(energy_ev):
        return STEP_H * np.exp(energy_ev * constants.e / constants.k * (1 / 328.15 - 1 / (celsius + 273.15)))

    hours = hours_at_55_c(0.6)
    losses = np.random.default_rng(seed).normal(2e-5 * hours, 1e-4 * hours**0.5, (10, 12))

    def cost(x):
        hours = hours_at_55_c(x[0])
        return -stats.norm.logpdf(losses, np.exp(x[1]) * hours, np.exp(x[2]) * hours**0.5).sum()

    best = optimize.minimize(cost, [0.5, -10, -9], method="Nelder-Mead", options={"xatol": 1e-8})
    result, values = fit(tmp_path, losses, "wiener", "--use-temperature", 55, celsius=celsius)
    assert values["activation_energy_ev"] == pytest.approx(best.x[0], rel=1e-5)
    assert values["b50"] == pytest.approx(first_passage(*np.exp(best.x[1:])).median(), rel=1e-5)
    assert result["log_likelihood"] == pytest.approx(-best.fun)


@pytest.mark.parametrize("seed", SEEDS)
def test_wiener_mixed(tmp_path, seed):
    random = np.random.default_rng(seed)
    units, readouts = 10, 12
    errors = random.normal(0, 0.003, (units, readouts + 1)) + random.normal(0, 0.002, readouts + 1)
    losses = random.normal(random.normal(0.01, 0.002, (units, 1)), 0.004, (units, readouts)) + np.diff(errors)
    result, v = fit(tmp_path, losses, "wiener-mixed")

    def log_likelihood(drift, sigma, drift_spread, noise, bench_noise, bench_walk):
        one = np.eye(readouts)
        differenced = 2 * one - np.eye(readouts, k=1) - np.eye(readouts, k=-1)
        own = sigma**2 * STEP_H * one + (drift_spread * STEP_H) ** 2 + noise**2 * differenced
        shared = bench_walk**2 * STEP_H * one + bench_noise**2 * differenced
        covariance = np.kron(np.eye(units), own) + np.kron(np.ones((units, units)), shared)
        return stats.multivariate_normal.logpdf(losses.ravel() - drift * STEP_H, cov=covariance)

    found = {name: v[name] for name in result["parameters"]}
    assert result["log_likelihood"] == pytest.approx(log_likelihood(**found), abs=1e-3)
    for name in found:
        for factor in (0.97, 1.03):
            assert log_likelihood(**{**found, name: found[name] * factor}) < result["log_likelihood"] + 1e-3

    def failed_by(hours):
        drifts = stats.norm(v["drift"], v["drift_spread"])
        return drifts.expect(lambda drift: first_passage(drift, v["sigma"]).cdf(hours),
                             lb=v["drift"] / 20, ub=3 * v["drift"])

    assert [failed_by(v["b10"]), failed_by(v["b50"])] == pytest.approx([0.1, 0.5], abs=1e-4)
