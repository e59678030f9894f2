#include <catch2/catch.hpp>
#include <cmath>

#include "analysis/model.hpp"

using namespace adtbench::analysis;
using Catch::Contains;

namespace {

struct Test {
  Condition condition{};
  double alpha = 2e-5;
  double b = 1;
  double hours = 6000;
  int units = 20;
  /// Readings before this time are deliberately wrong, so the result shows whether a fit has used them.
  double clean_from = 1000;
};

std::vector<UnitPath> run(const std::vector<Test>& tests) {
  std::vector<UnitPath> units;
  for (const Test& test : tests) {
    UnitPath unit{"", {{}}};
    for (int hours = 500; hours <= test.hours; hours += 500) {
      const double flux = test.b * std::exp(-test.alpha * hours) - (hours < test.clean_from ? 0.03 : 0);
      unit.observations.push_back({1.0 * hours, 1 - flux, {{500, test.condition}}});
    }
    units.insert(units.end(), test.units, unit);
  }
  return units;
}

double parameter(const Summary& summary, const std::string& name) {
  return summary.parameters.at(name).value;
}

}  // namespace

TEST_CASE("TM-21 takes the last 5000 h, or the last half of a long test") {
  const auto [hours, start] = GENERATE(
      table<double, double>({{6000, 1000}, {8000, 3000}, {10000, 5000}, {13000, 6500}, {12500, 6000}}));
  CAPTURE(hours);
  CHECK(parameter(fit("tm21", run({{.hours = hours, .clean_from = start}}), {}), "alpha") ==
        Approx(2e-5).epsilon(1e-9));
  CHECK(parameter(fit("tm21", run({{.hours = hours, .clean_from = start + 1}}), {}), "alpha") < 1.95e-5);
}

TEST_CASE("TM-21 reports in the standard's notation, within its cap") {
  const auto statement = [](const Test& test, double level = 0.3) {
    return fit("tm21", run({test}), {.failure_level = level}).statement;
  };
  CHECK(statement({}) == "L70(6k) = 17,800 h");
  CHECK(statement({}, 0.1) == "L90(6k) = 5,270 h");
  CHECK(statement({.alpha = 1e-6, .hours = 10000}) == "L70(10k) > 60,000 h");
  CHECK(statement({.alpha = 1e-6, .units = 19}) == "L70(6k) > 33,000 h");
  CHECK(statement({.alpha = -1e-6}) == "L70(6k) > 36,000 h");
  CHECK_THAT(statement({.units = 9}), Contains("outside the standard"));
  CHECK_THAT(statement({.hours = 5500}), Contains("outside the standard"));
  CHECK(fit("tm21", run({{.alpha = 1e-6, .units = 1}}), {.sample_size = 25}).statement ==
        "L70(6k) > 36,000 h");
}

TEST_CASE("TM-21-21 applies a minimum decay rate from the last reading on") {
  const Summary summary = fit("tm21-2021", run({{.alpha = 5e-7, .b = 1.01}}), {});
  CHECK(parameter(summary, "alpha") == 2e-6);
  CHECK(parameter(summary, "b") == Approx(1.01 * std::exp(1.5e-6 * 6000)));
}

TEST_CASE("Each edition of TM-21 interpolates in its own way") {
  const std::vector<UnitPath> units = run(
      {{{55, 350}, 4e-6, 1.00}, {{55, 700}, 8e-6, 0.98}, {{85, 350}, 2e-5, 0.96}, {{85, 700}, 4e-5, 0.90}});
  const double weight = (1 / 328.15 - 1 / 338.15) / (1 / 328.15 - 1 / 358.15);
  const Summary of_2011 = fit("tm21", units, {.condition = {65, 350}});
  CHECK(parameter(of_2011, "alpha") == Approx(4e-6 * std::pow(5, weight)));
  CHECK(parameter(of_2011, "b") == Approx(std::sqrt(0.96)));
  const Summary of_2021 = fit("tm21-2021", units, {.condition = {65, 525}});
  CHECK(parameter(of_2021, "alpha") == Approx(6e-6 * std::pow(5, weight)));
  CHECK(parameter(of_2021, "b") == Approx(0.99 - 0.06 / 3));

  CHECK(parameter(fit("tm21-2021", units, {.condition = {25, 100}}), "alpha") == Approx(4e-6));
  CHECK_THAT(fit("tm21-2021", units, {.condition = {90, 350}}).problem, Contains("above the hottest"));
  CHECK_THAT(fit("tm21-2021", units, {.condition = {65, 800}}).problem, Contains("above the highest"));
}

TEST_CASE("TM-21 refuses step stress") {
  std::vector<UnitPath> units = run({{{55}}});
  for (UnitPath& unit : units) unit.observations.back().exposure[0].stress = {85};
  CHECK_THAT(fit("tm21", units, {.condition = {55}}).problem, Contains("constant stress only"));
}
