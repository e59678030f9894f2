#include "analysis/data/rates.hpp"

#include <catch2/catch.hpp>

using namespace adtbench::analysis;

namespace {

/// A unit that spends 200 h at 70 °C and then 200 h at 90 °C. At 90 °C it ages three times as fast.
UnitPath stepped(double per_hour, int readouts = 4) {
  UnitPath unit{"", {{}}};
  for (int i = 1; i <= readouts; ++i) {
    const double loss = unit.observations.back().degradation + 100 * per_hour * (i <= 2 ? 1 : 3);
    unit.observations.push_back({100.0 * i, loss, {{100, {i <= 2 ? 70 : 90}}}});
  }
  return unit;
}

}  // namespace

TEST_CASE("Each step has the units' mean rate, with Student's interval") {
  const std::vector units = {stepped(1e-4), stepped(2e-4), stepped(3e-4)};
  const std::vector<LevelRate> rates = observed_rates(units, cohorts_of(units), {});
  REQUIRE(rates.size() == 2);
  CHECK(rates[0].per_hour.value == Approx(2e-4));
  CHECK(rates[1].per_hour.value == Approx(6e-4));
  CHECK(rates[0].per_hour.interval->upper == Approx(2e-4 + 4.302653 * 1e-4 / std::sqrt(3)));
  const double threefold_ev = std::log(3) * boltzmann_ev_per_k / (1 / 343.15 - 1 / 363.15);
  CHECK(pooled_rate(units, {70}, {threefold_ev}) == Approx(2e-4));
}

TEST_CASE("A unit that dropped out before a step stays in the same group") {
  std::vector units = {stepped(1e-4, 1), stepped(2e-4), stepped(3e-4)};
  REQUIRE(cohorts_of(units).size() == 1);
  CHECK(cohorts_of(units)[0].units == std::vector<std::size_t>{0, 1, 2});
  CHECK(cohorts_of(units)[0].levels.size() == 2);

  // A unit that stayed at the first stress level for longer forms a separate group.
  units[0].observations.push_back({400, 0.04, {{300, {70}}}});
  CHECK(cohorts_of(units).size() == 2);
}
