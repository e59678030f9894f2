#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "analysis/models/stochastic/self_heating.hpp"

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

TEST_CASE("Under step stress and noise, lifetimes are unbiased and intervals contain the true value") {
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
    held += holds(*summary.life_hours->b50, true_b50) ? 1 : 0;
    bias += std::log(summary.life_hours->b50->value / true_b50) / runs;
    energy_ev += summary.parameters.at("activation_energy_ev").value / runs;
    if (design.noise > 0) noise += summary.parameters.at("noise").value / runs;
  }
  CHECK(noise == Approx(design.noise).epsilon(0.03));
  CHECK(held >= 53);
  CHECK(bias == Approx(0).margin(0.03));
  CHECK(energy_ev == Approx(true_energy_ev).margin(0.006));
}

TEST_CASE("Gamma reports that it models the noise, and plain Wiener warns about the noise") {
  const std::vector<UnitPath> noisy = draw({.noise = 0.006}, 1);
  CHECK(warns(fit("gamma", noisy, at_use), "uses all readings unchanged"));

  CHECK(warns(fit("wiener", noisy, at_use), "measurement error"));
  CHECK_FALSE(warns(fit("wiener", draw({}, 1), at_use), "measurement error"));
}

TEST_CASE("Extrapolating from one temperature needs a known activation energy") {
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

TEST_CASE("In no model does the failure probability decrease with time") {
  const std::vector<UnitPath> units =
      draw({.steps_c = {55, 55, 55, 55}, .drift = 2e-4, .noise = 0.05, .spread = 0.2}, 3);
  int curves = 0;
  for (const std::string& model : model_names()) {
    const Summary summary = fit(model, units, {});
    if (!summary.usable() || !summary.failure_probability) continue;
    ++curves;
    double highest = 0;
    for (int step = 0; step < 200; ++step) {
      const double hours = 500 * std::pow(1.02, step);
      CAPTURE(model, hours);
      REQUIRE(summary.failure_probability(hours) > highest - 1e-3);
      highest = std::max(highest, summary.failure_probability(hours));
    }
  }
  CHECK(curves > 15);
}

TEST_CASE("Too few units and far extrapolation cause warnings") {
  const Summary summary = fit("wiener", draw({.steps_c = {55, 55}, .units = 3}, 1), {});
  CHECK(warns(summary, "too few units"));
  CHECK(warns(summary, "far extrapolation"));
}

TEST_CASE("For any data, a summary is finite and consistent, or reports a problem") {
  std::mt19937 random(7);
  const auto magnitude = [&] {
    return std::pow(10.0, -static_cast<double>(random() % 9)) * static_cast<double>(random() % 3);
  };
  int usable = 0;
  for (int round = 0; round < 100; ++round) {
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
      for (const auto& hours : {life.b10, life.b50, life.mean}) {
        if (hours) REQUIRE((hours->value > 0 && (!hours->interval || holds(*hours, hours->value))));
      }
      if (life.b10 && life.b50) REQUIRE(life.b10->value <= life.b50->value * (1 + 1e-9));
      if (life.b50 && summary.failure_probability)
        REQUIRE(summary.failure_probability(life.b50->value) == Approx(0.5).margin(0.01));
    }
  }
  CHECK(usable > 500);
}

TEST_CASE("Every model finds the power-law exponents of current and humidity") {
  std::mt19937 random(3);
  std::vector<UnitPath> units;
  for (const Condition stress : {Condition{85, 350, 30}, {105, 350, 30}, {85, 700, 30}, {85, 350, 85}}) {
    const double drift = 1e-4 *
                         std::exp(0.5 * 11604.518 * (1 / 358.15 - 1 / (*stress.temperature_c + 273.15))) *
                         std::pow(*stress.current_ma / 350, 1.5) * std::pow(*stress.humidity_pct / 30, 0.8);
    for (int i = 0; i < 15; ++i) {
      std::vector<Observation>& path = units.emplace_back(UnitPath{"", {{}}}).observations;
      while (path.size() <= 8) {
        const double step = std::gamma_distribution<double>(drift * 50 * 2e4, 1 / 2e4)(random);
        path.push_back({path.back().readout_hours + 50, path.back().degradation + step, {{50, stress}}});
      }
    }
  }
  const std::string model = GENERATE("wiener", "wiener-mixed", "wiener-power", "gamma", "gamma-noise",
                                     "inverse-gaussian", "gp-time");
  CAPTURE(model);
  const Summary summary = fit(model, units, {.condition = {85, 175, 15}});
  REQUIRE(summary.problem.empty());
  CHECK(summary.parameters.at("activation_energy_ev").value == Approx(0.5).epsilon(0.04));
  CHECK(summary.parameters.at("current_exponent").value == Approx(1.5).epsilon(0.04));
  CHECK(summary.parameters.at("humidity_exponent").value == Approx(0.8).epsilon(0.04));
  CHECK(summary.life_hours->b50->value == Approx(3000 * std::pow(2, 2.3)).epsilon(0.08));
}

TEST_CASE("The predicted lifetime of each unit matches the time at which it later fails") {
  const std::string model = GENERATE("kalman", "particle");
  const Design design{.steps_c = std::vector<double>(8, 55), .drift = 1.5e-4, .noise = 0.002, .spread = 0.15};
  CAPTURE(model);
  int held = 0;
  int count = 0;
  double error = 0;
  for (unsigned seed = 0; seed < 10; ++seed) {
    // Here the gamma process describes -ln(flux).
    std::vector<UnitPath> units = draw(design, seed);
    for (UnitPath& unit : units) {
      for (Observation& at : unit.observations) at.degradation = -std::expm1(-at.degradation);
    }
    const std::vector<UnitLife> truths = fit("kaplan-meier", units, {}).unit_lives;
    for (UnitPath& unit : units) unit.observations.resize(14);
    const std::vector<UnitLife> predicted = fit(model, units, {}).unit_lives;
    for (std::size_t i = 0; i < units.size(); ++i) {
      if (!truths[i].life_hours) continue;
      ++count;
      held += holds(predicted.at(i).life_hours.value(), truths[i].life_hours->value) ? 1 : 0;
      error += std::abs(predicted[i].life_hours->value / truths[i].life_hours->value - 1);
    }
  }
  CHECK(count > 190);
  CHECK(held > 0.9 * count);
  CHECK(error / count < 0.06);
}

TEST_CASE("An outlier in the last reading hardly affects the particle filter") {
  std::vector<UnitPath> units =
      draw({.steps_c = {55, 55, 55}, .drift = 1e-4, .noise = 0.001, .spread = 0.15}, 1);
  const double before = fit("particle", units, {}).unit_lives.at(4).life_hours->value;
  units[4].observations.back().degradation += 0.06;
  CHECK(fit("particle", units, {}).unit_lives.at(4).life_hours->value == Approx(before).epsilon(0.08));
  CHECK(fit("kalman", units, {}).unit_lives.at(4).life_hours->value < 0.85 * before);
}

TEST_CASE("The parameters from the self-heating paper reproduce the paper's paths") {
  const auto [celsius, life, rises] = GENERATE(table<double, double, std::array<double, 3>>(
      {{85, 1104.5, {2.55, 3.21, 7.00}}, {100, 756.7, {3.78, 4.78, 10.58}}}));
  const SelfHeatingPath path = SelfHeatingPath::at(celsius, 4.5, 3600, 10, 16.78, 0.002);
  CHECK((path.mean(life - 0.05) < 0.3 && path.mean(life + 0.05) > 0.3));
  for (std::size_t i = 0; i < rises.size(); ++i)
    CHECK(16.78 * path.mean(std::array{576, 720, 1500}[i]) == Approx(rises[i]).margin(0.005));
}

TEST_CASE("The self-heating first-passage probability matches simulation, and is above the exceedance") {
  const SelfHeatingPath path{2.5e-4, 3e-4, 0.002};
  constexpr int paths = 20000;
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  double passed = 0;
  double above = 0;
  for (int i = 0; i < paths; ++i) {
    double x = 0;
    double stayed_below = 1;
    for (int step = 0; step < 90; ++step) {
      const double next = x + (2.5e-4 + 3e-4 * x) * 10 + 0.002 * std::sqrt(10) * normal(random);
      // The probability that a Brownian bridge between the two values did not cross the threshold.
      stayed_below *=
          -std::expm1(-2 * std::max(0.0, 0.3 - x) * std::max(0.0, 0.3 - next) / (0.002 * 0.002 * 10));
      x = next;
    }
    passed += (1 - stayed_below) / paths;
    above += x > 0.3 ? 1.0 / paths : 0;
  }
  CHECK(path.first_passage(900, 0.3) == Approx(passed).margin(0.008));
  CHECK(path.exceedance(900, 0.3) == Approx(above).margin(0.008));
  CHECK(passed > above + 0.02);
}
