"""SciPy versions of the accelerated fits, for comparison with adtbench.

They use the same likelihoods, vectorised, and calculate intervals by the delta method. The parameters are the
activation energy, ln(drift) and ln(sigma) at 90 °C. The self-heating model has one more parameter, which says
how the rate grows with the loss.
"""

import numpy as np
from scipy import constants, optimize, special

LEVEL, USE_K, MIDDLE_K = 0.3, 328.15, 363.15


def speed(x, kelvin):
    return np.exp(x[0] * constants.e / constants.k * (1 / MIDDLE_K - 1 / kelvin))


def normal_cost(residual, variance):
    return np.sum(np.log(2 * np.pi * variance) + residual**2 / variance) / 2


def passage(drift, sigma, distance, t):
    deviation = sigma * np.sqrt(t)
    return special.ndtr((drift * t - distance) / deviation) + np.exp(
        2 * drift * distance / sigma**2 + special.log_ndtr(-(drift * t + distance) / deviation))


def wiener_cost(x, steps, _levels, hours, kelvin):
    aged = hours * speed(x, kelvin)
    return normal_cost(steps - np.exp(x[1]) * aged, np.exp(2 * x[2]) * aged)


def wiener_failed(x, t):
    return passage(np.exp(x[1]), np.exp(x[2]), LEVEL, t * speed(x, USE_K))


def gamma_cost(x, steps, _levels, hours, kelvin):
    rate = np.exp(x[1] - 2 * x[2])
    shape = rate * np.exp(x[1]) * hours * speed(x, kelvin)
    return -np.sum(shape * np.log(rate * steps) - np.log(steps) - rate * steps - special.gammaln(shape))


def gamma_failed(x, t):
    rate = np.exp(x[1] - 2 * x[2])
    return special.gammaincc(rate * np.exp(x[1]) * t * speed(x, USE_K), rate * LEVEL)


def heating_rates(x, kelvin):
    drift = np.exp(x[1]) * speed(x, kelvin)
    return drift, drift * x[3] * (MIDDLE_K / kelvin) ** 2


def heating_cost(x, steps, levels, hours, kelvin):
    drift, growth = heating_rates(x, kelvin)
    return normal_cost(steps - (drift + growth * levels) * np.expm1(growth * hours) / growth,
                       np.exp(2 * x[2]) * np.expm1(2 * growth * hours) / (2 * growth))


def heating_failed(x, t):
    (drift, growth), variance = heating_rates(x, USE_K), np.exp(2 * x[2])
    gain = np.exp(growth * t)
    slope, clock = (drift +
                    growth * LEVEL) * gain / variance, variance * -np.expm1(-2 * growth * t) / (2 * growth)
    return passage(slope, 1, (LEVEL - drift * (gain - 1) / growth) / gain + slope * clock, clock)


MODELS = {"wiener": (wiener_cost, wiener_failed, []), "gamma": (gamma_cost, gamma_failed, []),
          "self-heating": (heating_cost, heating_failed, [0.5])}


def fit(model, paths, hours, celsius):
    """Returns the log-likelihood, and B10 and B50 with their intervals."""
    cost, failed, more = MODELS[model]
    data = np.diff(paths), paths[:, :-1], np.diff(hours), celsius + 273.15
    start = [0.5, np.log(data[0].mean() / data[2].mean()), np.log(data[0].std() / data[2].mean()**0.5), *more]
    best = optimize.minimize(cost, start, data, method="L-BFGS-B")
    steps = 1e-4 * np.eye(len(start))
    covariance = np.linalg.inv([[
        (cost(best.x + a + b, *data) - cost(best.x + a, *data) - cost(best.x + b, *data) + best.fun) / 1e-8
        for a in steps
    ]
                                for b in steps])
    lives = []
    for share in (0.1, 0.5):
        def log_life(x):
            typical = np.log(LEVEL / speed(x, USE_K)) - x[1]
            return optimize.brentq(lambda log_t: failed(x, np.exp(log_t)) - share, typical - 2, typical + 0.3)

        slope = optimize.approx_fprime(best.x, log_life, 1e-6)
        lives.append(
            np.exp(log_life(best.x) + np.array([0, -1.96, 1.96]) * np.sqrt(slope @ covariance @ slope)))
    return -best.fun, lives
