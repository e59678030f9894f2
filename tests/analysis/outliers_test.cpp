#include "analysis/data/outliers.hpp"

#include <catch2/catch.hpp>
#include <random>

#include "analysis/stopping.hpp"

using namespace adtbench::analysis;

TEST_CASE(
    "A unit with an unusual combination of features is found, and two outliers do not mask each other") {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<Features> units;
    for (int i = 0; i < 20; ++i) {
      const double age = normal(random);
      units.push_back({age, 2 * age + 0.05 * normal(random)});
    }
    REQUIRE(find_strays(units, {0.01, 0.01}).empty());
    units[7] = {0.7, -0.7};
    const std::vector<Outlier> found = find_strays(units, {0.01, 0.01});
    REQUIRE((found.size() == 1 && found[0].unit == 7));
    units[7] = {40, 80};
    units[8] = {41, 82};
    REQUIRE(find_strays(units, {0.01, 0.01}).size() == 2);
  }
}

TEST_CASE("In a small, strongly aged group, units that are close by chance do not make the others outliers") {
  std::mt19937 random(2);
  std::lognormal_distribution<double> pace(0, 0.12);
  for (int trial = 0; trial < 3000; ++trial) {
    std::vector<Features> units(4 + trial % 3);
    for (Features& unit : units) unit = {-15 * pace(random)};
    REQUIRE(find_strays(units, {0.05}).empty());
  }
  CHECK(find_strays({{-15}, {-15.5}, {-14}, {-16}, {-45}}, {0.05}).at(0).unit == 4);
}

TEST_CASE("Spectra that age in the same way are not anomalies, however much they change") {
  std::vector<std::vector<Features>> changes(8);
  for (int unit = 0; unit < 8; ++unit) {
    for (const double age : {8, 9, 10})
      changes[unit].push_back({0.003 * age * (1 + 0.05 * unit), 0, 0, -0.4 * age * (1 + 0.05 * unit), 0});
  }
  CHECK(find_odd_spectra(changes).empty());
  changes[2].back()[1] = 2;
  const std::vector<Outlier> found = find_odd_spectra(changes);
  CHECK((found.size() == 1 && found[0].unit == 2 && found[0].feature == 1));
}

TEST_CASE("The interval that decides a requirement widens with the number of interim analyses") {
  // One standard error is a factor of e^0.1. A risk of 5 % divided among 50 interim analyses corresponds to
  // 3.0902 standard errors.
  const Lifetimes life{Estimate{1000, Interval{1000 * std::exp(-0.195996), 1000 * std::exp(0.195996)}}};
  CHECK(judge({1000 * std::exp(-0.3091)}, life, 50)->kind == Verdict::Kind::shown);
  CHECK_FALSE(judge({1000 * std::exp(-0.3089)}, life, 50));
  CHECK(judge({1000 * std::exp(0.3091)}, life, 50)->kind == Verdict::Kind::refuted);
  CHECK_FALSE(judge({1, true}, life, 50));
  CHECK(judge({.precision = 0.22}, life, 50));
  CHECK_FALSE(judge({.precision = 0.21}, life, 50));
}
