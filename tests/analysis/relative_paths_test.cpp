#include "analysis/data/relative_paths.hpp"

#include <catch2/catch.hpp>
#include <cmath>

using namespace adtbench::analysis;

namespace {

/// `values` has one value for each readout, and the readouts are 100 h apart. A 0 means that there is no
/// reading.
MeasuredUnit unit(const std::string& name, const std::vector<double>& values) {
  MeasuredUnit measured{name, "meter", name.starts_with("ref")};
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] == 0) continue;
    measured.measurements.push_back({100.0 * static_cast<double>(i), values[i], 25, {{i > 0 ? 100.0 : 0}}});
  }
  return measured;
}

void check_path(const RelativePaths& paths, const std::vector<double>& expected) {
  REQUIRE(paths.units.size() == 1);
  std::vector<double> degradation;
  degradation.reserve(paths.units[0].observations.size());
  for (const Observation& at : paths.units[0].observations) degradation.push_back(at.degradation);
  CHECK_THAT(degradation, Catch::Approx(expected).margin(1e-12));
}

}  // namespace

TEST_CASE("Reference units remove the meter's drift") {
  check_path(relative_paths({unit("a", {200, 162, 128}), unit("ref", {50, 45, 40})}, {}), {0, 0.1, 0.2});
}

TEST_CASE("A reference unit that drops out causes no step") {
  check_path(relative_paths(
                 {unit("a", {200, 162, 128}), unit("ref1", {50, 45, 40}), unit("ref2", {500, 450, 0})}, {}),
             {0, 0.1, 0.2});
}

TEST_CASE("A reference unit corrects only its own meter") {
  MeasuredUnit elsewhere = unit("ref", {50, 25});
  elsewhere.meter = "other";
  check_path(relative_paths({unit("a", {200, 180}), elsewhere}, {}), {0, 0.1});
}

TEST_CASE("A readout without references is left out, and its exposure is kept") {
  const RelativePaths paths = relative_paths({unit("a", {200, 162, 128}), unit("ref", {50, 0, 40})}, {});
  check_path(paths, {0, 0.2});
  CHECK(equivalent_hours(paths.units[0].observations[1].exposure, {}, {}) == 200);
  CHECK_THAT(paths.warnings.at(0), Catch::Contains("no reference unit"));
}

TEST_CASE("A temperature step is not mistaken for degradation") {
  MeasuredUnit hot = unit("a", {100, 90});
  hot.measurements[1].temperature_c = 75;
  check_path(relative_paths({hot}, {.temperature_coefficient_per_k = -0.002}), {0, 0});
}

TEST_CASE("For a value that grows with age, an increase counts as degradation") {
  check_path(relative_paths({unit("a", {3, 3.3})}, {.scale = Scale::gain}), {0, 0.1});
}

TEST_CASE("For a shift, the degradation and the drift of the reference units are both differences") {
  const std::vector units = {unit("a", {3000, 2960, 2890}), unit("ref", {4000, 4010, 3990})};
  check_path(relative_paths(units, {.scale = Scale::drop}), {0, 50, 100});
  check_path(relative_paths(units, {.scale = Scale::absolute}), {0, -50, -100});
}

TEST_CASE("The temperature coefficient is distinguished from the faster ageing after a step") {
  MeasuredUnit hot{"a"};
  double left = 100;
  for (int i = 0; i < 15; ++i) {
    const int step = i / 5;
    const double celsius = 60 + 25 * step;
    if (i > 0) left *= 1 - 0.001 * std::pow(3, step);
    hot.measurements.push_back({100.0 * i, left * (1 - 0.002 * (celsius - 60)), celsius});
  }
  CHECK(estimate_temperature_coefficient({hot}).value() == Approx(-0.002).epsilon(1e-9));
  CHECK_FALSE(estimate_temperature_coefficient({unit("a", {100, 99, 98, 97})}));
}
