#include "analysis/learning/gaussian_process.hpp"

#include <sched.h>

#include <catch2/catch.hpp>
#include <cmath>
#include <future>
#include <random>

#include "analysis/learning/gp_training.hpp"
#include "analysis/model.hpp"
#include "analysis/numerics/matrix_product.hpp"

using namespace adtbench::analysis;

namespace {

double smooth(std::span<const double> x) { return std::sin(x[0]) + 0.3 * x[1]; }

/// The third input has no effect on the target.
Examples draw(std::size_t count) {
  std::mt19937 random(5);
  std::normal_distribution<double> normal;
  Examples examples;
  while (examples.size() < count) {
    const std::array input = {normal(random), normal(random), normal(random)};
    examples.add(input, smooth(input) + 0.1 * normal(random));
  }
  return examples;
}

}  // namespace

TEST_CASE("The Gaussian process's gradient matches finite differences") {
  const Kernel kernel = GENERATE(Kernel::rbf, Kernel::matern);
  const Examples examples = draw(GENERATE(as<std::size_t>(), 40, 300, GaussianProcess::most_exact + 1));
  CAPTURE(kernel, examples.size());
  const std::vector<double> at = {0.2, -0.3, 0.6, 0.1, -1.5};
  std::vector<double> gradient(at.size());
  const GaussianProcess process(examples, kernel, at, gradient);
  for (std::size_t i = 0; i < at.size(); ++i) {
    const auto moved = [&](double by) {
      std::vector<double> there = at;
      there[i] += by;
      return GaussianProcess(examples, kernel, there).log_likelihood();
    };
    CHECK(gradient[i] == Approx((moved(1e-5) - moved(-1e-5)) / 2e-5).epsilon(1e-5));
  }
}

TEST_CASE("One example gives the textbook posterior") {
  Examples one;
  one.add(std::array{1.0}, 2);
  const GaussianProcess process(one, Kernel::rbf, std::array{std::log(2.0), 0.0, std::log(0.5)});
  CHECK(process.mean(std::array{3.0}) == Approx(2 * std::exp(-0.5) / 1.25));
  CHECK(process.variance(std::array{3.0}) == Approx(1 - std::exp(-1) / 1.25));
  CHECK(process.log_likelihood() == Approx(-(4 / 1.25 + std::log(2 * M_PI * 1.25)) / 2));
}

TEST_CASE("Exact and sparse training both find the noise and the irrelevant input") {
  const Kernel kernel = GENERATE(Kernel::rbf, Kernel::matern);
  const Examples examples = draw(GENERATE(as<std::size_t>(), 250, 2100));
  CAPTURE(kernel, examples.size());
  const std::vector<double> found = train(examples, kernel);
  CHECK(std::exp(found[4]) == Approx(0.1).epsilon(0.12));
  CHECK(found[2] > found[0] + 2);
  const GaussianProcess process(examples, kernel, found);
  for (const double x : {-1.0, 0.0, 1.3}) {
    const std::array input = {x, x, 0.0};
    const double deviation = std::sqrt(process.variance(input));
    CHECK(deviation < std::exp(found[4]) / 2);
    CHECK(process.mean(input) == Approx(smooth(input)).margin(3.3 * deviation));
  }
}

TEST_CASE("The Gaussian process over time can be updated one reading at a time") {
  std::mt19937 random(2);
  std::normal_distribution<double> normal;
  const auto reading = [&](int hours) {
    const double sag = hours > 400 ? 0.01 : 0;
    return Observation{
        1.0 * hours, 1e-4 * hours + sag + 0.002 * std::sin(hours / 20.0) + 3e-4 * normal(random), {{1}}};
  };
  UnitPath unit{"a", {{}}};
  for (int hours = 1; hours <= 400; ++hours) unit.observations.push_back(reading(hours));
  const FitOptions options{.forecast_hours = {450}};
  const Summary at_once = fit("gp-time", {unit}, options);
  Summary singly = fit("gp-time", {unit}, options);
  const auto update = singly.update;
  UnitPath more{"a"};
  for (int hours = 401; hours <= 450; ++hours)
    singly = update({{"a", {more.observations.emplace_back(reading(hours))}}});
  CHECK(singly.unit_lives.at(0).age_hours == 450);
  CHECK(singly.forecast.at(0).mean.value == Approx(0.055 + 0.002 * std::sin(22.5)).margin(5e-4));
  CHECK(at_once.update({more}).forecast.at(0).mean.value ==
        Approx(singly.forecast[0].mean.value).epsilon(1e-12));
}

TEST_CASE("The matrix product is correct for every vector width, shape and stride") {
  std::mt19937 random(1);
  for (int lanes = 2; lanes <= widest_vector(); lanes *= 2) {
    for (int trial = 0; trial < 6; ++trial) {
      const auto size = [&](int most) {
        return std::uniform_int_distribution<std::ptrdiff_t>(1, most)(random);
      };
      const std::ptrdiff_t rows = size(150);
      const std::ptrdiff_t depth = size(600);
      const std::ptrdiff_t columns = size(20);
      // The values are whole numbers, so the sums are exact in any order.
      std::vector<double> numbers(depth * (rows + columns));
      for (double& each : numbers) each = static_cast<double>(size(100));
      const Strided<const double> a{numbers.data(), rows, depth, trial % 2 == 0 ? depth : 1,
                                    trial % 2 == 0 ? 1 : rows};
      const Strided<const double> b{&numbers[depth * rows], depth, columns, 1, depth};
      std::vector<double> sum(rows * columns, 1);
      std::vector<double> expected = sum;
      for (std::ptrdiff_t i = 0; i < rows * columns; ++i) {
        for (std::ptrdiff_t k = 0; k < depth; ++k) expected[i] -= 2 * a(i % rows, k) * b(k, i / rows);
      }
      add_product({sum.data(), rows, columns, 1, rows}, -2, a, b, lanes);
      CAPTURE(lanes, rows, depth, columns);
      CHECK(sum == expected);
    }
  }
}

TEST_CASE("A Gaussian process gives bit-identical results on one core") {
  const Examples examples = draw(GENERATE(as<std::size_t>(), 700, 2500));
  const auto figures = [&] {
    std::vector<double> all(5);
    const GaussianProcess process(examples, Kernel::matern, std::array{0.2, -0.3, 0.6, 0.1, -1.5}, all);
    all.insert(all.end(), {process.log_likelihood(), process.variance(examples.input(1))});
    return all;
  };
  const auto on_one_core = [&] {
    cpu_set_t one{};
    CPU_SET(sched_getcpu(), &one);
    return sched_setaffinity(0, sizeof one, &one) == 0 ? figures() : std::vector<double>{};
  };
  CHECK(std::async(std::launch::async, on_one_core).get() == figures());
}

TEST_CASE("A steep trend does not affect the estimated fluctuations of a long path") {
  const auto fitted = [](double slope) {
    std::mt19937 random(2);
    std::normal_distribution<double> normal;
    UnitPath unit{"A", {{}}};
    for (int i = 1; i <= 60000; ++i)
      unit.observations.push_back({1.0 * i, slope * i + 1e-6 * (std::sin(i / 50.0) + normal(random)), {{1}}});
    return fit("gp-time", {unit}, {}).parameters;
  };
  const auto gentle = fitted(1e-9);
  CHECK(gentle.at("noise").value == Approx(1e-6).epsilon(0.01));
  for (const auto& [name, estimate] : fitted(1e-2))
    CHECK(estimate.value == Approx(gentle.at(name).value).epsilon(1e-3));
}
