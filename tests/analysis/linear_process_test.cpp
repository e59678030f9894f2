#include "analysis/processes/linear_process.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>
#include <random>

using namespace adtbench::analysis;

namespace {

struct Point {
  std::size_t unit;
  double hours;
  double degradation;
};

/// The covariance of two readings, each minus its unit's initial reading, calculated directly from the
/// model's definition.
double covariance(const Moments& m, const Point& a, const Point& b) {
  const double shared = std::min(a.hours, b.hours);
  const double errors = a.hours == b.hours ? 2 : 1;
  const double bench = m.bench_walk * m.bench_walk * shared + m.bench_noise * m.bench_noise * errors;
  if (a.unit != b.unit) return bench;
  return bench + m.sigma * m.sigma * shared + m.drift_spread * m.drift_spread * a.hours * b.hours +
         m.noise * m.noise * errors;
}

/// Adds the readings one at a time, each conditioned on the earlier readings.
double dense_log_likelihood(const Moments& moments, const std::vector<Point>& points) {
  std::vector<std::vector<double>> matrix;
  std::vector<double> residuals;
  for (const Point& a : points) {
    residuals.push_back(a.degradation - moments.drift * a.hours);
    matrix.emplace_back();
    for (const Point& b : points) matrix.back().push_back(covariance(moments, a, b));
  }
  double sum = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    sum -= (std::log(2 * std::numbers::pi * matrix[k][k]) + residuals[k] * residuals[k] / matrix[k][k]) / 2;
    for (std::size_t i = k + 1; i < points.size(); ++i) {
      const double weight = matrix[i][k] / matrix[k][k];
      residuals[i] -= weight * residuals[k];
      for (std::size_t j = k; j < points.size(); ++j) matrix[i][j] -= weight * matrix[k][j];
    }
  }
  return sum;
}

}  // namespace

TEST_CASE("The structured likelihood equals the dense one, with readings missing at random") {
  std::mt19937 random(GENERATE(range(0U, 20U)));
  std::uniform_real_distribution<double> any(0.1, 1);
  std::vector<UnitPath> units(6, UnitPath{"", {{}}});
  std::vector<Point> points;
  double hours = 0;
  for (int readout = 0; readout < 8; ++readout) {
    hours += 100 * any(random);
    for (std::size_t unit = 0; unit < units.size(); ++unit) {
      if (readout > 2 && unit > 1 && random() % 4 == 0) continue;
      auto& seen = units[unit].observations;
      seen.push_back({hours, 2e-4 * hours * any(random), {{hours - seen.back().readout_hours}}});
      points.push_back({unit, hours, seen.back().degradation});
    }
  }
  const Moments moments{2e-4 * any(random), 1e-3 * any(random), 1e-4 * any(random),
                        1e-2 * any(random), 1e-2 * any(random), 1e-3 * any(random)};
  const Increments increments(units, {});
  const LinearProcess process(increments, {.drift_spread = true, .noise = true, .bench = true});
  REQUIRE(process.terms().bench);
  CHECK(process.log_likelihood(moments, {}) == Approx(dense_log_likelihood(moments, points)).epsilon(1e-10));
}
