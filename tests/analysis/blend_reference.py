"""A reference implementation of the forecast of `blend`, with dense matrices."""

import itertools

import numpy as np
from scipy import stats

# For each shape: the exponent of time, and whether the shape applies to -ln φ instead of 1 - φ.
SHAPES = [(0.5, True), (1, True), (1, False), (1.5, True)]
PRIORS, BURN_INS, RATE_SIGMA = (0.4, 0.25, 0.25, 0.1), (0.25, 0.45), 0.45


def trend(hours, loss, shape, burn_in, ahead):
    """Fits one shape to the readouts after the burn-in.

    Returns the forecasts of the loss at the times `ahead`, their variances, the variance of a readout, the
    number of readouts used, and the rate divided by its standard error.
    """
    exponent, logarithmic = shape
    first = np.clip(np.searchsorted(hours, burn_in * hours[-1]), 1,
                    min(len(hours) - 3, (len(hours) + 1) // 2))
    t, y = hours[first:], -np.log1p(-loss[first:]) if logarithmic else loss[first:]
    design = np.column_stack([np.ones(len(t)), (t / t[-1]) ** exponent - 1])
    step, gain = np.diff(t).mean(), (np.append(ahead, t[-1]) / t[-1]) ** exponent - 1
    fits, log_weights = [], []
    for ratio in (0.03, 0.3, 3, 30):
        walk = ratio * np.minimum.outer(t - t[0], t - t[0]) / step
        precision = np.linalg.inv(walk + np.eye(len(t)))
        information = design.T @ precision @ design
        line = np.linalg.solve(information, design.T @ precision @ y)
        residual = y - design @ line
        error = max(residual @ precision @ residual, 1e-30) / (len(t) - 2)
        log_weights.append((np.linalg.slogdet(precision)[1] - np.linalg.slogdet(information)[1]
                            - (len(t) - 2) * np.log(error)) / 2)
        share = walk[-1] @ precision
        # Universal kriging: the basis at the forecast times, minus the weighted basis at the readouts.
        lever = np.array([np.ones(len(gain)), gain]) - (share @ design)[:, None]
        scale = (walk[-1, -1] - share @ walk[-1] + (lever * np.linalg.solve(information, lever)).sum(0)
                 + ratio * np.append(ahead - t[-1], 0) / step)
        fits.append(np.broadcast_arrays(line[0] + share @ residual + line[1] * gain, error * scale, error,
                                        line[1], error * np.linalg.inv(information)[1, 1]))
    value, variance, readout, rate, rate_variance = np.average(
        fits, 0, np.exp(log_weights - np.max(log_weights)))
    slope = np.exp(-value) if logarithmic else 1 + 0 * value
    return (1 - slope if logarithmic else value, variance * slope**2, (readout * slope**2)[-1], len(t),
            rate[0] / np.sqrt(rate_variance[0]))


def members(hours, loss, ahead):
    """For each shape and burn-in, returns the forecast, the last level, the other results of `trend`, and a
    score."""
    rows, size = [], len(hours)
    for shape, burn_in in itertools.product(SHAPES, BURN_INS):
        value, variance, *rest = trend(hours, loss, shape, burn_in, np.array([ahead]))
        error = 0
        for cut in range(max(4, size // 2), size, size // 16 + 1):
            later = slice(cut, max(cut + 1, np.searchsorted(hours, 3 * hours[cut - 1], "right")))
            error += np.sum((trend(hours[:cut], loss[:cut], shape, burn_in, hours[later])[0][:-1]
                             - loss[later]) ** 2)
        rows.append([*value, *variance, *rest, error ** -min(3, (size - 1) / 12)])
    return np.transpose(rows)


def blend(fitted):
    """Returns the predicted loss and the two ends of its interval."""
    value, level, variance, level_variance, readout, count, clearness, merit = fitted
    weights = np.repeat(PRIORS, len(value) // len(PRIORS)) * merit
    weights /= weights.sum()
    mean, t, z = weights @ value, stats.t.ppf(0.975, weights @ count + 1), stats.norm.ppf(0.975)
    reach, level_reach = (np.sqrt(weights @ (t**2 * own + z**2 * (each - weights @ each) ** 2))
                          for each, own in ((value, variance), (level, level_variance)))
    change = abs(mean - weights @ level)
    below, above = np.hypot(reach, change * np.expm1(np.array([-z, z]) * RATE_SIGMA))
    if weights @ clearness > t:
        below = min(below, change + level_reach)
    reading = t * np.sqrt(weights @ readout)
    return [mean, mean - np.hypot(below, reading), mean + np.hypot(above, reading)]
