#include "analysis/exposure.hpp"

#include <catch2/catch.hpp>
#include <random>
#include <vector>

using namespace adtbench::analysis;

TEST_CASE("Arrhenius factors match the reference values") {
  CHECK(acceleration_factor({85}, {35}, {0.7}) == Approx(39.6532).epsilon(0).margin(5e-5));
  CHECK(acceleration_factor({95}, {85}, {0.7}) == Approx(1.85165).epsilon(0).margin(5e-6));
}

TEST_CASE("Acceleration by current is a power law, and an unknown stress has no effect") {
  CHECK(acceleration_factor({85, 700}, {85, 350}, {0.7, 2}) == Approx(4));
  CHECK(acceleration_factor({85, 700}, {}, {0.7, 2}) == 1);
}

TEST_CASE("Equivalent hours add up over steps") {
  const std::vector<Dwell> steps = {{10, {85}}, {2, {95}}, {5, {35}}};
  CHECK(equivalent_hours(steps, {35}, {0.7}) == Approx(396.532 + 2 * 39.6532 * 1.85165 + 5));
}

TEST_CASE("Successive acceleration factors multiply") {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> any(0, 1);
  const auto condition = [&] { return Condition{-40 + 200 * any(random), 1 + 2000 * any(random)}; };
  for (int i = 0; i < 500; ++i) {
    const Acceleration by{1.5 * any(random), 3 * any(random)};
    const Condition a = condition();
    const Condition b = condition();
    const Condition c = condition();
    REQUIRE(acceleration_factor(a, b, by) * acceleration_factor(b, c, by) ==
            Approx(acceleration_factor(a, c, by)).epsilon(1e-10));
  }
}
