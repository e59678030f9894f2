#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "analysis/data/cohorts.hpp"
#include "analysis/models/joint/mean_model.hpp"
#include "analysis/models/joint/sampler.hpp"
#include "analysis/numerics/statistics.hpp"

using namespace adtbench::analysis;
using namespace adtbench::analysis::joint;

namespace {

using Matrix = std::vector<std::vector<double>>;

/// The log-likelihood of a multivariate normal distribution, by Gaussian elimination. The term with 2π is
/// left out.
double normal_log_likelihood(Matrix covariance, std::vector<double> residuals) {
  double sum = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    sum -= (std::log(covariance[i][i]) + square(residuals[i]) / covariance[i][i]) / 2;
    for (std::size_t j = i + 1; j < residuals.size(); ++j) {
      const double factor = covariance[j][i] / covariance[i][i];
      residuals[j] -= factor * residuals[i];
      for (std::size_t k = i; k < residuals.size(); ++k) covariance[j][k] -= factor * covariance[i][k];
    }
  }
  return sum;
}

UnitPath unit_through(const std::vector<double>& steps_c, std::mt19937& random) {
  std::normal_distribution<double> normal;
  const double pace = 1 + 0.2 * normal(random);
  UnitPath unit{"", {{}}};
  double age = 0;
  for (const double celsius : steps_c) {
    const double hours = 100.0 * static_cast<double>(unit.observations.size());
    age += hours * acceleration_factor({celsius}, {100}, {0.5});
    unit.observations.push_back({unit.observations.back().readout_hours + hours,
                                 0.002 * pace * std::sqrt(age) + 0.002 * normal(random),
                                 {{hours, {celsius}}}});
  }
  return unit;
}

/// The covariance of two readouts of one group, calculated term by term from the model's definition.
double own_covariance(const TestTable& table, const UnitScatter& scatter, const ModelSample& sample,
                      std::size_t c, std::size_t i, std::size_t j) {
  const Parameters& p = sample.parameters;
  const CohortPath& path = sample.paths[c];
  const std::vector<Readout>& at = table.cohorts[c].readouts;
  const double count = at[0].count;
  const std::size_t earlier = std::min(i, j);
  double sum = (square(p.readout_error) + scatter.noise_variance / count) * (i == j ? 2 : 1);
  sum += (square(p.curve.exponent * p.rate_departure) + scatter.amplitude_variance / count) * path.ageing[i] *
         path.ageing[j];
  sum += (square(p.early_departure) + scatter.offset_variance / count) * path.early[i] * path.early[j];
  sum += level_walk_variance(p, {}, at.back().mean) * at[earlier].hours / table.test_hours;
  sum += scatter.walk_variance * path.ageing[earlier] / count;
  for (std::size_t k = 1; k <= earlier; ++k) {
    sum += square(p.curve.exponent * p.rate_walk) * (at[k].hours - at[k - 1].hours) / table.test_hours *
           (path.ageing[i] - path.ageing[k - 1]) * (path.ageing[j] - path.ageing[k - 1]);
  }
  return sum;
}

}  // namespace

TEST_CASE("The joint model's filter gives the likelihood of the dense covariance") {
  std::mt19937 random(GENERATE(1, 2, 3));
  std::vector<UnitPath> units;
  for (int i = 0; i < 5; ++i) {
    units.push_back(unit_through({70, 70, 90, 90, 110, 110}, random));
    units.push_back(unit_through({105, 105, 105, 105}, random));
  }
  const TestTable table(units, {});
  std::vector<std::vector<double>> ageing;
  std::vector<std::pair<std::size_t, std::size_t>> places;
  for (const CohortTable& cohort : table.cohorts) {
    ageing.emplace_back();
    for (const Readout& at : cohort.readouts) {
      if (!ageing.back().empty()) places.emplace_back(ageing.size() - 1, ageing.back().size());
      ageing.back().push_back(at.mean);
    }
  }
  const UnitScatter scatter(table, ageing);
  const MeanModel model(table, {}, {}, scatter, std::nullopt);
  std::vector<double> z = model.start();
  for (double& each : z) each += std::normal_distribution<double>(0, 0.5)(random);
  const ModelSample sample = model.sample(z, 0);

  std::vector<double> residuals;
  residuals.reserve(places.size());
  for (const auto& [c, j] : places)
    residuals.push_back(table.cohorts[c].readouts[j].mean - sample.paths[c].ageing[j]);
  double likelihood = 0;
  for (const auto& [share, scale] : {std::pair{0.35, 0.1}, {0.5, 1.0}, {0.15, 3.0}}) {
    Matrix covariance;
    for (const auto& [c, i] : places) {
      covariance.emplace_back();
      for (const auto& [d, j] : places)
        covariance.back().push_back(square(scale * JointPriors{}.early_change) * sample.paths[c].early[i] *
                                        sample.paths[d].early[j] +
                                    (c == d ? own_covariance(table, scatter, sample, c, i, j) : 0));
    }
    likelihood += share * std::exp(normal_log_likelihood(covariance, residuals));
  }
  CHECK(model.log_likelihood(z) == Approx(std::log(likelihood)).epsilon(1e-8));
}

TEST_CASE("The sampler finds a narrow, correlated posterior and its evidence") {
  // There is one observation of z0 + z1, with an error of 0.05. The prior variance of this sum is 2.
  constexpr double error = 0.05;
  const double seen = GENERATE(0.5, 3.0);
  const Posterior posterior(
      [&](std::span<const double> z) { return normal_log_density(seen - z[0] - z[1], square(error)); },
      std::vector<double>(12));
  std::vector<std::pair<double, double>> first;
  first.reserve(posterior.samples.size());
  for (const Sample& sample : posterior.samples) first.emplace_back(sample.at[0], sample.weight);
  const Estimate found = weighted_estimate(first);
  const double total = 2 + square(error);
  const double half = z_95 * std::sqrt(1 - 1 / total);
  CHECK(found.value == Approx(seen / total).margin(0.06));
  CHECK(found.interval->lower == Approx(seen / total - half).margin(0.15));
  CHECK(found.interval->upper == Approx(seen / total + half).margin(0.15));
  CHECK(posterior.log_evidence == Approx(normal_log_density(seen, total)).margin(0.1));
}

TEST_CASE("Units with the same stress levels in another order, or at other times, form separate groups") {
  std::mt19937 random(1);
  std::vector<UnitPath> units;
  for (const std::vector<double>& steps_c :
       Matrix{{70, 70, 110, 110}, {110, 110, 70, 70}, {70, 70, 70, 110}, {70, 70, 110, 110}, {70, 70}})
    units.push_back(unit_through(steps_c, random));
  const std::vector<Cohort> cohorts = cohorts_of(units);
  REQUIRE(cohorts.size() == 3);
  CHECK(cohorts[0].units == std::vector<std::size_t>{0, 3, 4});
  CHECK(cohorts[1].levels == std::vector<Condition>{{110}, {70}});
}
