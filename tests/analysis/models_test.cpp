#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "analysis/model.hpp"

using namespace adtbench::analysis;
using Catch::Contains;

namespace {

constexpr double true_energy_ev = 0.6;
constexpr double true_drift = 2e-5;  // at 55 °C
constexpr double gamma_rate = 1000;

struct Design {
  std::vector<double> steps_c = {70, 90, 110};
  double energy_ev = true_energy_ev;
  double drift = true_drift;
  double noise = 0;
  double spread = 0;
  int units = 20;
};

/// Gamma increments, with five readouts 100 h apart in each step.
std::vector<UnitPath> draw(const Design& design, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  std::vector<UnitPath> units;
  for (int i = 0; i < design.units; ++i) {
    const double drift = design.drift * (1 + design.spread * normal(random));
    const double first_error = design.noise * normal(random);
    UnitPath unit{std::to_string(i), {{}}};
    double loss = 0;
    for (const double celsius : design.steps_c) {
      const double factor = std::exp(design.energy_ev * 11604.518 * (1 / 328.15 - 1 / (celsius + 273.15)));
      for (int readout = 0; readout < 5; ++readout) {
        loss += std::gamma_distribution<double>(drift * 100 * factor * gamma_rate, 1 / gamma_rate)(random);
        unit.observations.push_back({unit.observations.back().readout_hours + 100,
                                     loss + design.noise * normal(random) - first_error,
                                     {{100, {celsius}}}});
      }
    }
    units.push_back(unit);
  }
  return units;
}

bool holds(const Estimate& estimate, double truth) {
  return estimate.interval->lower <= truth && truth <= estimate.interval->upper;
}

bool warns(const Summary& summary, std::string_view words) {
  return std::ranges::any_of(summary.warnings,
                             [&](const std::string& each) { return each.find(words) != std::string::npos; });
}

const FitOptions at_use{.condition = {55}};

}  // namespace

TEST_CASE("Under step stress and noise, lifetimes are unbiased and their intervals hold") {
  const auto [model, design] = GENERATE(table<std::string, Design>({
      {"gamma", {}},
      {"gamma", {.noise = 0.004}},
      {"wiener-mixed", {.noise = 0.004, .spread = 0.15}},
  }));
  CAPTURE(model, design.noise);
  constexpr int runs = 60;
  const double true_b50 = 0.3 / true_drift;
  int held = 0;
  double bias = 0;
  double energy_ev = 0;
  double noise = 0;
  for (unsigned seed = 0; seed < runs; ++seed) {
    const Summary summary = fit(model, draw(design, seed), at_use);
    REQUIRE(summary.problem.empty());
    held += holds(summary.life_hours->b50, true_b50) ? 1 : 0;
    bias += std::log(summary.life_hours->b50.value / true_b50) / runs;
    energy_ev += summary.parameters.at("activation_energy_ev").value / runs;
    if (design.noise > 0) noise += summary.parameters.at("noise").value / runs;
  }
  CHECK(noise == Approx(design.noise).epsilon(0.03));
  CHECK(held >= 53);
  CHECK(bias == Approx(0).margin(0.03));
  CHECK(energy_ev == Approx(true_energy_ev).margin(0.006));
}

TEST_CASE("Noise is named: modelled by gamma, and a reason not to trust plain Wiener") {
  const std::vector<UnitPath> noisy = draw({.noise = 0.006}, 1);
  CHECK(warns(fit("gamma", noisy, at_use), "none is dropped or clipped"));

  CHECK(warns(fit("wiener", noisy, at_use), "measurement error"));
  CHECK_FALSE(warns(fit("wiener", draw({}, 1), at_use), "measurement error"));
}

TEST_CASE("One temperature gives another only with a given activation energy") {
  const std::vector<UnitPath> units = draw({.steps_c = {100, 100}}, 1);
  CHECK_THAT(fit("wiener", units, at_use).problem, Contains("cannot identify the activation energy"));
  const Summary given = fit("wiener", units, {.condition = {55}, .activation_energy_ev = true_energy_ev});
  CHECK(holds(given.parameters.at("drift"), true_drift));
  CHECK_FALSE(given.parameters.contains("activation_energy_ev"));
}

TEST_CASE("A fit that cannot give a lifetime says why") {
  const std::string model = GENERATE("wiener", "wiener-mixed", "gamma");
  CAPTURE(model);
  CHECK_THAT(fit(model, {}, {}).problem, Contains("too few readings"));
  CHECK_THAT(fit(model, draw({}, 1), {}).problem, Contains("several temperatures"));
  CHECK_THAT(fit(model, draw({.energy_ev = -0.3, .drift = 2e-4}, 1), at_use).problem,
             Contains("ages these units more slowly"));
  CHECK_THAT(fit(model, draw({.steps_c = {55, 55}, .drift = 1e-12, .noise = 0.003}, 1), {}).problem,
             Contains("no measurable decay"));
  std::vector<UnitPath> broken = draw({}, 1);
  broken[3].observations[2].degradation = NAN;
  CHECK_THAT(fit(model, broken, at_use).problem, Contains("unit 3 has a reading that is not a number"));
}

TEST_CASE("Few units and far extrapolation are warned of") {
  const Summary summary = fit("wiener", draw({.steps_c = {55, 55}, .units = 3}, 1), {});
  CHECK(warns(summary, "too few units"));
  CHECK(warns(summary, "far extrapolation"));
}

TEST_CASE("Whatever the data, a summary is finite and in order, or says why not") {
  std::mt19937 random(7);
  const auto magnitude = [&] {
    return std::pow(10.0, -static_cast<double>(random() % 9)) * static_cast<double>(random() % 3);
  };
  int usable = 0;
  for (int round = 0; round < 150; ++round) {
    const double slope = magnitude();
    const double noise = magnitude();
    const auto readouts = random() % 8;
    std::vector<UnitPath> units(1 + random() % 4, UnitPath{"", {{}}});
    for (UnitPath& unit : units) {
      while (unit.observations.size() <= readouts) {
        const double hours = unit.observations.back().readout_hours + 10;
        unit.observations.push_back(
            {hours, slope * hours + noise * std::normal_distribution<double>()(random), {{10}}});
      }
    }
    for (const std::string& model : model_names()) {
      CAPTURE(round, model);
      const Summary summary = fit(model, units, {.forecast_hours = {0, 1e6}});
      REQUIRE(summary.usable() == summary.problem.empty());
      for (const auto& [name, estimate] : summary.parameters) REQUIRE(std::isfinite(estimate.value));
      if (!summary.usable()) continue;
      ++usable;
      const Lifetimes& life = *summary.life_hours;
      REQUIRE((0 < life.b10.value && life.b10.value <= life.b50.value));
      REQUIRE(summary.failure_probability(life.b50.value) == Approx(0.5).margin(0.01));
    }
  }
  CHECK(usable > 100);
}
