#include "analysis/processes/drift_filter.hpp"

#include <catch2/catch.hpp>
#include <random>

using adtbench::analysis::DriftModel;

TEST_CASE("EM raises the likelihood at every step, and converges to the true model") {
  const DriftModel truth{1, 0.3, 0.4, 0.1, 0.5};
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  std::vector<std::vector<DriftModel::Step>> units(200);
  for (auto& steps : units) {
    double level = truth.noise * normal(random);
    double rate = truth.drift + truth.spread * normal(random);
    while (steps.size() < 25) {
      const double hours = 1.0 + static_cast<double>(steps.size() % 3);
      level += rate * hours + truth.sigma * std::sqrt(hours) * normal(random);
      rate += truth.drift_walk * std::sqrt(hours) * normal(random);
      steps.push_back({hours, level + truth.noise * normal(random)});
    }
  }
  DriftModel model{3, 1, 1, 1, 0.2};
  for (int round = 0; round < 300; ++round) {
    const DriftModel next = model.improved(units);
    REQUIRE(next.log_likelihood(units) >= model.log_likelihood(units) - 1e-9);
    model = next;
  }
  CHECK(model.log_likelihood(units) >= truth.log_likelihood(units));
  for (const auto part : {&DriftModel::drift, &DriftModel::spread, &DriftModel::sigma,
                          &DriftModel::drift_walk, &DriftModel::noise})
    CHECK(model.*part == Approx(truth.*part).epsilon(0.15));
}
