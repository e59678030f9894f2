"""Compares `adtbench fit` with the same calculations in SciPy, on seeded data."""

import numpy as np
import pytest
from scipy import constants, integrate, linalg, optimize, stats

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
    estimates = {**result["parameters"], **result.get("life_hours", {})}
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
    assert [values["b10"], values["b50"]] == pytest.approx(life.ppf([0.1, 0.5]))
    assert values["mean"] == pytest.approx(life.mean())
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


@pytest.mark.parametrize("seed", SEEDS)
def test_inverse_gaussian(tmp_path, seed):
    losses = np.random.default_rng(seed).wald(0.02, 0.02 * 3**seed, (8, 12))
    result, values = fit(tmp_path, losses, "inverse-gaussian")
    mean = losses.mean()
    shape = 1 / (1 / losses - 1 / mean).mean()

    def over(hours):
        steps = hours / STEP_H
        return stats.invgauss(mean / (shape * steps), scale=shape * steps**2)

    assert [values["drift"], values["lambda"]] == pytest.approx([mean / STEP_H, shape / STEP_H**2], rel=1e-5)
    assert result["log_likelihood"] == pytest.approx(over(STEP_H).logpdf(losses).sum())
    assert [over(values[name]).sf(0.3) for name in ("b10", "b50")] == pytest.approx([0.1, 0.5], rel=1e-4)
    assert values["mean"] == pytest.approx(integrate.quad(lambda t: over(t).cdf(0.3), 0, 3000)[0], rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_gamma_in_a_power_of_time(tmp_path, seed):
    hours = STEP_H * np.arange(13)
    losses = np.random.default_rng(seed).gamma(2 * np.diff(hours**0.6), 0.002, (8, 12))
    result, values = fit(tmp_path, losses, "gamma-power")

    def cost(x):
        return -stats.gamma.logpdf(losses, x[0] * np.diff(hours ** x[1]), scale=1 / x[2]).sum()

    best = optimize.minimize(cost, [2, 0.6, 500], method="Nelder-Mead",
                             options={"xatol": 1e-7, "fatol": 1e-10})
    assert [values["shape_rate"], values["time_exponent"], values["rate"]] == pytest.approx(best.x, rel=1e-4)
    assert result["aic"] == pytest.approx(6 + 2 * best.fun)


@pytest.mark.parametrize("seed", SEEDS)
def test_interval_censored_weibull(tmp_path, seed):
    lives = 500 * np.random.default_rng(seed).weibull(3, 15) + 60
    fluxes = 0.7 ** (STEP_H * np.arange(13) / lives[:, None])
    _, values = fit(tmp_path, -np.diff(fluxes), "weibull-interval")
    before = np.minimum(600, lives // STEP_H * STEP_H)
    after = np.where(lives > 600, np.inf, before + STEP_H)

    def cost(shape, b10):
        life = stats.weibull_min(shape, scale=b10 / (-np.log(0.9)) ** (1 / shape))
        return -(life.logsf(before) + np.log(-np.expm1(life.logsf(after) - life.logsf(before)))).sum()

    best = optimize.minimize(lambda x: cost(*x), [3, 250], method="Nelder-Mead", options={"xatol": 1e-8})
    assert [values["shape"], values["b10"]] == pytest.approx(best.x, rel=1e-5)
    b10 = fit(tmp_path, -np.diff(fluxes), "weibull-interval")[0]["life_hours"]["b10"]
    for end in (b10["lower"], b10["upper"]):
        profile = optimize.minimize_scalar(cost, bounds=(1, 10), args=(end,), method="bounded").fun
        assert (2 * (profile - best.fun)) ** 0.5 == pytest.approx(stats.t.ppf(0.975, sum(lives <= 600) - 1),
                                                                  rel=1e-4)


def test_p_box(tmp_path):
    lives = np.linspace(60, 700, 25)
    result, _ = fit(tmp_path, -np.diff(0.7 ** (STEP_H * np.arange(13) / lives[:, None])), "p-box")
    (point,) = [each for each in result["survival"] if each["hours"] == 300]
    box = [np.mean(lives > 350), np.mean(lives > 300)]
    band = stats.kstwobign.isf(0.05) / 25**0.5
    assert [point["box_lower"], point["box_upper"]] == pytest.approx(box)
    assert [point["reliability"][end] for end in ("lower", "upper")] == pytest.approx(
        [box[0] - band, box[1] + band], abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_pooled_interval_predictor(tmp_path, seed):
    random = np.random.default_rng(seed)
    rows = np.array([(unit, hours, celsius, current) for celsius in (55, 85, 105) for current in (350, 700)
                     for unit in range(6) for hours in (700, 1500, 2200, 3900, 5000)])
    basis = np.transpose([np.ones(len(rows)), np.log(rows[:, 1]), 1 / (rows[:, 2] + 273.15) - 1 / 343.15,
                          np.log(rows[:, 3] / 500)])
    y = basis @ [-10, 0.8, -4000, 1] + random.uniform(-0.3, 0.3, len(rows))
    np.savetxt(tmp_path / "t.csv", np.c_[rows, np.exp(-np.exp(y))], "%.17g", ",",
               header="unit,hours,Ts,IF,flux", comments="")
    result = run_json("fit", tmp_path / "t.csv", "--model", "interval-pooled", "--burn-in", 0,
                      "--use-temperature", 70, "--use-current", 500)["fits"][0]
    never_closing = [[0, 1, 0, 0, 0, -1, 0, 0]]
    best = optimize.linprog(np.r_[-basis.mean(0), basis.mean(0)],
                            np.r_[linalg.block_diag(basis, -basis), never_closing],
                            np.r_[y, -y, 0], bounds=(None, None)).x
    names = ["lower_intercept", "lower_slope", "upper_intercept", "upper_slope"]
    assert [result["parameters"][name]["value"] for name in names] == pytest.approx(best[[0, 1, 4, 5]],
                                                                                    rel=1e-6)
    shortest = np.exp((np.log(-np.log(0.7)) - best[4]) / best[5])
    assert result["life_hours"]["b50"]["lower"] == pytest.approx(shortest)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_filtered_gaussian_process_matches_the_dense_solution(tmp_path, seed):
    random = np.random.default_rng(seed)
    hours = np.cumsum([0, *random.uniform(0.1, 10, 400)])

    def matern(a, b, length):
        apart = 3**0.5 * np.abs(np.subtract.outer(a, b)) / length
        return (1 + apart) * np.exp(-apart)

    loss = random.multivariate_normal(1e-4 * hours,
                                      1e-5 * matern(hours, hours, 30 * 2**seed) + 1e-6 * np.eye(401))
    loss -= loss[0]
    np.savetxt(tmp_path / "t.csv", np.c_[hours, 1 - loss], "%.17g", ",", header="hours,flux", comments="")
    ahead = hours[-1] + 20
    result = run_json("fit", tmp_path / "t.csv", "--model", "gp-time", "--at", repr(ahead))["fits"][0]
    found = [result["parameters"][name]["value"] for name in ("amplitude", "length_hours", "noise")]
    basis = np.c_[np.ones(401), hours]

    def dense(amplitude, length, noise):
        covariance = amplitude**2 * matern(hours, hours, length) + noise**2 * np.eye(401)
        precision = np.linalg.inv(covariance)
        information = basis.T @ precision @ basis
        trend = np.linalg.solve(information, basis.T @ precision @ loss)
        likelihood = stats.multivariate_normal.logpdf(loss, basis @ trend, covariance)
        cross = amplitude**2 * matern(ahead, hours, length)
        rest = [1, ahead] - cross @ precision @ basis
        mean = cross @ precision @ loss + rest @ trend
        variance = amplitude**2 - cross @ precision @ cross + rest @ np.linalg.solve(information,
                                                                                     rest) + noise**2
        return likelihood, mean, variance, likelihood - np.linalg.slogdet(information)[1] / 2

    likelihood, mean, variance, restricted = dense(*found)
    forecast = result["forecast"][0]["unit"]
    assert result["log_likelihood"] == pytest.approx(likelihood, abs=1e-8, rel=0)
    assert 1 - forecast["value"] == pytest.approx(mean, rel=1e-8)
    assert forecast["upper"] - forecast["value"] == pytest.approx(stats.norm.ppf(0.975) * variance**0.5,
                                                                  rel=1e-8)
    for change in np.r_[np.eye(3), -np.eye(3)]:
        assert dense(*(found * (1 + 0.03 * change)))[3] < restricted


@pytest.mark.parametrize("model", ["gp", "gp-rbf"])
def test_the_gaussian_process_beats_the_last_value_on_noisy_data(tmp_path, model):
    random = np.random.default_rng(1)
    losses = 5e-4 + np.diff(random.normal(0, 0.002, (3, 301)))
    result, _ = fit(tmp_path, losses, model, "--train-on", 1)
    scores = {(score["data"], score["predictor"]): score for score in result["scores"]}
    values = 1 - np.cumsum(losses[[0, 2]], axis=1)
    observed, last = values[:, 2:].ravel(), values[:, 1:-1].ravel()
    baseline = scores["other units", "last value"]
    metrics = [baseline[name] for name in ("rmse", "relative_error", "r_squared", "correlation")]
    assert metrics == pytest.approx([
        np.mean((last - observed) ** 2) ** 0.5, np.mean(np.abs(last / observed - 1)),
        1 - np.mean((last - observed) ** 2) / observed.var(), stats.pearsonr(last, observed)[0]])
    # With three earlier values, the best possible ratio of the errors is sqrt(2/3).
    assert 0.78 < scores["other units", "Gaussian process"]["rmse"] / baseline["rmse"] < 0.88
    times = [result["other_life_hours"][name]["b50"]["value"] for name in ("v20", "v30")]
    assert times == pytest.approx([20000, 30000], rel=0.04)
