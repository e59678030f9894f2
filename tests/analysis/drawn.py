"""Generates seeded step-stress data from each stochastic model, with its true B10.

It uses only NumPy and SciPy.
"""

from dataclasses import dataclass

import numpy as np
from scipy import constants, optimize, special, stats

UNITS = 20
ENERGY_EV = 0.6
USE_C = 55
STEP_H = 60
CELSIUS = np.repeat([70, 90, 110], 10)
KELVIN_PER_EV = constants.e / constants.k
LEVEL = 0.3
LOG_LEVEL = -np.log(1 - LEVEL)


def arrhenius(celsius, use_c):
    return np.exp(ENERGY_EV * KELVIN_PER_EV * (1 / (use_c + 273.15) - 1 / (celsius + 273.15)))


# Equivalent hours at each readout.
AGES = np.cumsum([0, *STEP_H * arrhenius(CELSIUS, USE_C)])
END = AGES[-1]


def tenth(failed_by):
    return optimize.brentq(lambda hours: failed_by(hours) - 0.1, 0.05 * END, 20 * END)


def summed(increments):
    return np.cumsum(np.pad(increments, ((0, 0), (1, 0))), axis=1)


def errors(random, noise, bench=0):
    """The error of each reading, minus the error of the initial reading by which it is normalised."""
    each = random.normal(0, noise, (UNITS, AGES.size)) + random.normal(0, bench, AGES.size)
    return each - each[:, :1]


def simulated_tenth(start, advance, level):
    """Finds B10 by simulating many units.

    `advance` moves their states forward by one time step. The first row of a state is the degradation.
    """
    random = np.random.default_rng(0)
    state, step = start(random, 20000), END / 1000
    failed, hours = np.zeros(state.shape[1], bool), 0
    while failed.mean() < 0.1:
        state = advance(random, state, hours, step)
        failed |= state[0] >= level
        hours += step
    return hours - step / 2


# Below, time is measured as a fraction of the whole test. So a drift is the loss at the end of the test.

@dataclass
class Wiener:
    exponent: float = 1
    spread: float = 0
    noise: float = 0
    bench: float = 0
    drift: float = 0.2
    sigma: float = 0.02

    def draw(self, random):
        steps = np.diff((AGES / END) ** self.exponent)
        drifts = random.normal(self.drift, self.spread * self.drift, (UNITS, 1))
        return summed(random.normal(drifts * steps, self.sigma * steps**0.5)) + errors(random, self.noise,
                                                                                       self.bench)

    def b10(self):
        scores, weights = special.roots_hermitenorm(41)
        drifts = np.maximum(self.drift * (1 + self.spread * scores), 0.01)
        shape = (LEVEL / self.sigma) ** 2
        life = stats.invgauss(LEVEL / drifts / shape, scale=shape)
        return tenth(lambda hours: np.average(life.cdf((hours / END) ** self.exponent), weights=weights))


@dataclass
class Jumps:
    family: str
    exponent: float = 1
    noise: float = 0

    def over(self, time):
        """The distribution of the loss over a time.

        In unit time, its mean is 0.2 and its standard deviation is 0.01.
        """
        if self.family == "gamma":
            return stats.gamma(400 * time, scale=0.2 / 400)
        return stats.invgauss(0.2 / (80 * time), scale=80 * time**2)

    def draw(self, random):
        steps = np.diff((AGES / END) ** self.exponent)
        return summed(self.over(steps).rvs((UNITS, steps.size), random)) + errors(random, self.noise)

    def b10(self):
        return tenth(lambda hours: self.over((hours / END) ** self.exponent).sf(LEVEL))


class Stretched:
    def draw(self, random):
        curve = random.normal(0.25, 0.03, (UNITS, 1)) * (AGES / END) ** 0.7 - 0.01 * (AGES > 0)
        return -np.expm1(-curve - errors(random, 0.002, 0.001))

    def b10(self):
        return END * ((LOG_LEVEL + 0.01) / stats.norm(0.25, 0.03).ppf(0.9)) ** (1 / 0.7)


class SelfHeating:
    """Simulates the exact diffusion instead of its linearisation, with a = 10 K and b = 15 K."""

    def advance(self, random, loss, celsius, hours):
        rate = 0.2 / END * arrhenius(celsius + 10 + 15 * loss, USE_C + 10)
        return loss + random.normal(rate * hours, 1.5e-4 * hours**0.5)

    def draw(self, random):
        losses = [np.zeros(UNITS)]
        for celsius in np.repeat(CELSIUS, 10):
            losses.append(self.advance(random, losses[-1], celsius, STEP_H / 10))
        return np.transpose(losses[::10])

    def b10(self):
        return simulated_tenth(lambda _, count: np.zeros((1, count)),
                               lambda random, loss, _, step: self.advance(random, loss, USE_C, step), LEVEL)


class ExponentialWiener:
    def draw(self, random):
        return -np.expm1(-0.25 * AGES / END) + summed(random.normal(0, 1.5e-4 * STEP_H**0.5,
                                                                    (UNITS, CELSIUS.size)))

    def b10(self):
        def advance(random, loss, hours, step):
            gain = np.exp(-0.25 * hours / END) * -np.expm1(-0.25 * step / END)
            return loss + random.normal(gain, 1.5e-4 * step**0.5, loss.shape)

        return simulated_tenth(lambda _, count: np.zeros((1, count)), advance, LEVEL)


@dataclass
class WeibullLives:
    scale: float
    exponent: float = 1

    def draw(self, random):
        lives = self.scale * END * random.weibull(5, (UNITS, 1))
        return -np.expm1(-LOG_LEVEL * (AGES / lives) ** self.exponent - errors(random, 0.0005))

    def b10(self):
        return stats.weibull_min(5, scale=self.scale * END).ppf(0.1)


class Matern:
    def draw(self, random):
        apart = 3**0.5 * np.abs(AGES - AGES[:, None]) / (0.1 * END)
        wander = random.multivariate_normal(0 * AGES, 0.003**2 * (1 + apart) * np.exp(-apart), UNITS)
        return random.normal(0.2, 0.03, (UNITS, 1)) * AGES / END + wander - wander[:, :1] + errors(random,
                                                                                                   0.001)

    def b10(self):
        return tenth(lambda hours: stats.norm(0.2 * hours / END,
                                              np.hypot(0.03 * hours / END, 0.003 * 2**0.5)).sf(LEVEL))


class WalkingRate:
    """A model of -ln(flux). The state is the level and the rate. `walk` makes one random step of the rate."""

    def start(self, random, count):
        return np.array([np.zeros(count), random.normal(0.25, 0.03, count)])

    def walk(self, random, rate, time):
        return random.normal(rate, 0.03 * time**0.5)

    def advance(self, random, state, _, hours):
        level, rate = state
        time = hours / END
        return np.array([random.normal(level + rate * time, 0.01 * time**0.5), self.walk(random, rate, time)])

    def draw(self, random):
        states = [self.start(random, UNITS)]
        for hours in np.diff(AGES):
            states.append(self.advance(random, states[-1], 0, hours))
        return -np.expm1(-np.array(states)[:, 0].T - errors(random, 0.002))

    def b10(self):
        return simulated_tenth(self.start, self.advance, LOG_LEVEL)


class LogNormalRate(WalkingRate):
    def start(self, random, count):
        return np.array([np.zeros(count), random.lognormal(np.log(0.25), 0.15, count)])

    def walk(self, random, rate, time):
        return random.lognormal(np.log(rate), 0.03 * time**0.5)


# For each model: the generator of its data, and the flags that the model needs.
MODELS = {
    "wiener": (Wiener(), []),
    "wiener-power": (Wiener(exponent=0.7), []),
    "wiener-random": (Wiener(spread=0.15), []),
    "wiener-noise": (Wiener(noise=0.003), []),
    "wiener-mixed": (Wiener(spread=0.15, noise=0.003, bench=0.001), []),
    "wiener-mixed-power": (Wiener(exponent=0.7, spread=0.15, noise=0.003, bench=0.001), []),
    "gamma": (Jumps("gamma"), []),
    "gamma-power": (Jumps("gamma", exponent=0.7), []),
    "gamma-noise": (Jumps("gamma", noise=0.003), []),
    "gamma-moments": (Jumps("gamma"), ["--activation-energy", ENERGY_EV]),
    "inverse-gaussian": (Jumps("inverse"), []),
    "inverse-gaussian-power": (Jumps("inverse", exponent=0.7), []),
    "stretched-exponential": (Stretched(), []),
    "self-heating": (SelfHeating(), ["--self-heating", 10]),
    "exponential-wiener": (ExponentialWiener(), []),
    "weibull": (WeibullLives(0.9), []),
    "weibull-interval": (WeibullLives(0.9), []),
    "random-coefficient": (WeibullLives(1.6, exponent=0.7), []),
    "gp": (Wiener(spread=0.15, noise=0.001, sigma=0.01), []),
    "gp-rbf": (Wiener(spread=0.15, noise=0.001, sigma=0.01), []),
    "gp-time": (Matern(), []),
    "kalman": (WalkingRate(), []),
    "particle": (LogNormalRate(), []),
    "kaplan-meier": (WeibullLives(0.9), []),
    "p-box": (WeibullLives(0.9), []),
}
# These models assume no distribution, so with 20 units their intervals are always wider than necessary.
CONSERVATIVE = {"kaplan-meier", "p-box"}


def table(source, seeds):
    """Returns a CSV table in which each seed is a separate product."""
    lines = ["product,unit,hours,temperature,flux"]
    for seed in seeds:
        for unit, path in enumerate(source.draw(np.random.default_rng(seed))):
            lines += [f"{seed},{unit},{i * STEP_H},{CELSIUS[max(i - 1, 0)]},{float(1 - loss)!r}"
                      for i, loss in enumerate(path)]
    return "\n".join(lines)
