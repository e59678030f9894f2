"""Simulates degradation tests on LEDs whose true lifetime is known.

This file shares no code with adtbench.
"""

from dataclasses import dataclass
from typing import Callable

import numpy as np
import pandas as pd
from scipy import optimize, stats

USE_C = 55
THRESHOLD = 0.7
READING_NOISE = 0.003
READOUT_NOISE = 0.0015
# The median unit fails at this many times the largest exposure of the test.
REACH = 2.5


@dataclass(frozen=True)
class Plan:
    """Each group is a list of (hours, °C)."""

    groups: tuple
    units: int
    interval: float


UP = ((600, 70), (500, 90), (400, 110))
PLANS = {
    "rising steps": Plan((UP,), 20, 50),
    "parallel": Plan(tuple(((6000, celsius),) for celsius in (55, 85, 105)), 20, 500),
    "up and down": Plan((UP, UP[::-1]), 10, 50),
}


def power(exponent):
    return lambda age: THRESHOLD ** (age ** exponent)


def knee(age):
    """The unit ages five times as fast once it has received half of the test's exposure."""
    start = 0.5 / REACH
    return THRESHOLD ** (age + 4 * np.maximum(0, age - start))


@dataclass(frozen=True)
class World:
    """One simulated scenario.

    `flux` is a function of the age, where an age of 1 is about the median lifetime.
    """

    flux: Callable = power(1)
    energy_ev: float = 0.6
    # The standard deviation of ln(factor) between units. The factor multiplies a unit's rate of ageing, or
    # its loss if `of_loss` is true.
    spread: float = 0.15
    of_loss: bool = False
    weibull_lives: bool = False
    # A change of flux that happens in the first tenth of the test, at any temperature.
    early: float = 0
    # The standard deviation of a random error in ln(rate), for each group and temperature.
    departure: float = 0
    # The activation energy of a second mechanism. At 85 °C, both mechanisms are equally fast.
    second_ev: float | None = None
    # Describes sudden failures by three values: the fraction of units that have failed suddenly by the median
    # gradual lifetime, the Weibull shape, and the activation energy.
    deaths: tuple | None = None

    def speed(self, celsius):
        def arrhenius(energy_ev, at):
            return np.exp(energy_ev / 8.617333262e-5 * (1 / 358.15 - 1 / (at + 273.15)))

        def rate(at):
            return arrhenius(self.energy_ev, at) + (arrhenius(self.second_ev, at) if self.second_ev else 0)

        return rate(celsius) / rate(USE_C)

    def factor(self, share):
        """The factor of the unit that ages faster than the fraction `share` of all units."""
        if self.weibull_lives:
            return (np.log(share) / np.log(0.5)) ** (-self.spread * np.sqrt(6) / np.pi)
        return np.exp(self.spread * stats.norm.ppf(share))

    def unit_flux(self, share, age, test_share):
        factor = self.factor(share)
        aged = 1 - factor * (1 - self.flux(age)) if self.of_loss else self.flux(factor * age)
        return aged * (1 - self.early * np.expm1(-test_share / 0.05))

    def hazard(self, age):
        share, shape, _ = self.deaths
        return -np.log1p(-share) * age ** shape


SMOOTH = {
    "linear": World(lambda age: 1 - 0.3 * age, of_loss=True),
    "t^0.3": World(power(0.3)),
    "t^0.5": World(power(0.5)),
    "t^1.2": World(power(1.2)),
    "t^1.5": World(power(1.5)),
    "plateau": World(lambda age: 1 + 0.5 * np.expm1(-np.log(2.5) * age)),
    "logarithm": World(lambda age: 1 - 0.3 * np.log1p(4 * age) / np.log(5)),
    "root plus line": World(lambda age: 1 - 0.12 * np.sqrt(age) - 0.18 * age),
    "early gain": World(early=0.02),
    "early drop": World(power(0.8), early=-0.02),
    "wide spread": World(spread=0.5),
    "Weibull lives": World(power(0.7), spread=0.35, weibull_lives=True),
    "1 eV": World(energy_ev=1.0),
    "0.3 eV": World(power(0.7), energy_ev=0.3),
    "off the line": World(departure=0.05),
}
DEADLY = {
    "deaths at random": World(deaths=(0.5, 1, 0.6)),
    "early deaths": World(power(0.7), deaths=(0.4, 0.6, 0.6)),
    "deaths by wear, 0.45 eV": World(deaths=(0.8, 2, 0.45)),
}
TRAPS = {
    "knee": World(knee),
    "two mechanisms": World(energy_ev=1.0, second_ev=0.3),
}


def exposure(group, hours, speed):
    """Converts the first `hours` of a group's steps to equivalent hours at the use temperature."""
    ends = np.cumsum([0] + [length for length, _ in group])
    return np.interp(hours, ends, np.cumsum([0] + [length * speed(celsius) for length, celsius in group]))


def median_hours(world, plan):
    return REACH * max(exposure(group, np.inf, world.speed) for group in plan.groups)


def true_b10(world, plan):
    life = median_hours(world, plan)
    test_hours = sum(length for length, _ in plan.groups[0])

    def failed(age):
        def margin(share):
            return world.unit_flux(share, age, age * life / test_hours) - THRESHOLD

        low, high = 1e-9, 1 - 1e-9
        working = 1 if margin(high) > 0 else 0 if margin(low) < 0 else optimize.brentq(margin, low, high)
        return 1 - working * (np.exp(-world.hazard(age)) if world.deaths else 1)

    return life * optimize.brentq(lambda age: failed(age) - 0.1, 1e-6, 3)


def draw(world, plan, seed):
    """Simulates one test, and returns a table with one reading in each row.

    After a sudden failure, a unit reads 0.
    """
    random = np.random.default_rng(seed)
    life = median_hours(world, plan)
    tables = []
    for number, group in enumerate(plan.groups):
        ends = np.cumsum([length for length, _ in group])
        hours = np.arange(0, ends[-1] + 1, plan.interval)
        off = {celsius: np.exp(random.normal(0, world.departure)) for _, celsius in group}
        age = exposure(group, hours, lambda celsius: world.speed(celsius) * off[celsius]) / life
        flux = world.unit_flux(random.uniform(size=(plan.units, 1)), age, hours / ends[-1])
        flux *= 1 + random.normal(0, READING_NOISE, flux.shape) + random.normal(0, READOUT_NOISE, len(hours))
        if world.deaths:
            stress_age = exposure(group, hours, World(energy_ev=world.deaths[2]).speed) / life
            flux *= world.hazard(stress_age) <= random.exponential(size=(plan.units, 1))
        tables.append(pd.DataFrame({
            "unit": np.repeat([f"{number}-{i}" for i in range(plan.units)], len(hours)),
            "Ts": np.tile([group[i][1] for i in np.searchsorted(ends, hours)], plan.units),
            "hours": np.tile(hours, plan.units), "flux": 100 * flux.ravel()}))
    return pd.concat(tables, ignore_index=True).round(3)
