#include "analysis/data/anomalies.hpp"

#include <catch2/catch.hpp>
#include <random>

using namespace adtbench::analysis;

namespace {

constexpr double least = 0.006;

/// Units under step stress, whose degradation rate triples at each of two steps.
std::vector<UnitPath> healthy(unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  std::vector<UnitPath> units(12, UnitPath{"", {{}}});
  for (UnitPath& unit : units) {
    const double pace = 1e-3 * (1 + 0.1 * normal(random));
    double loss = 0;
    for (int i = 0; i < 24; ++i) {
      loss += pace * (i < 8 ? 1 : i < 16 ? 3 : 9);
      unit.observations.push_back({50.0 * (i + 1), loss + 0.002 * normal(random), {{50}}});
    }
  }
  return units;
}

}  // namespace

TEST_CASE("Noise and stress steps are not reported as anomalies") {
  for (unsigned seed = 0; seed < 200; ++seed) {
    REQUIRE(find_slips(healthy(seed), least).empty());
    REQUIRE(find_jumps(healthy(seed), least).empty());
    REQUIRE(find_breakaways(healthy(seed), least).empty());
  }
}

TEST_CASE("An outlier is found, and leaving it out keeps its exposure") {
  std::vector<UnitPath> units = healthy(1);
  units[3].observations[10].degradation += 0.2;
  const std::vector<Anomaly> slips = find_slips(units, least);
  REQUIRE(slips.size() == 1);
  CHECK((slips[0].unit == 3 && slips[0].readout_hours == 500));
  CHECK(slips[0].size == Approx(0.2).margin(0.01));
  CHECK(find_jumps(units, least).empty());
  CHECK(find_breakaways(units, least).empty());
  leave_out(units, slips[0]);
  CHECK(units[3].observations.size() == 24);
  CHECK(duration(units[3].exposure()) == 1200);
}

TEST_CASE("A lasting drop of one unit is a breakaway, and a drop of all units is a jump") {
  std::vector<UnitPath> units = healthy(1);
  const auto drop = [](UnitPath& unit) {
    for (Observation& at : unit.observations) at.degradation += at.readout_hours >= 600 ? 0.05 : 0;
  };
  drop(units[0]);
  CHECK(find_slips(units, least).size() + find_jumps(units, least).size() == 0);
  const std::vector<Anomaly> breakaways = find_breakaways(units, least);
  REQUIRE(breakaways.size() == 1);
  CHECK((breakaways[0].unit == 0 && breakaways[0].readout_hours == 600));
  std::vector<UnitPath> cut = units;
  leave_out(cut, breakaways[0]);
  CHECK(cut[0].observations.back().readout_hours == 550);
  std::for_each(units.begin() + 1, units.end(), drop);
  CHECK(find_breakaways(units, least).empty());
  const std::vector<Anomaly> jumps = find_jumps(units, least);
  REQUIRE(jumps.size() == 1);
  CHECK(jumps[0].readout_hours == 600);
  leave_out(units, jumps[0]);
  CHECK(units[5].observations.back().degradation ==
        Approx(healthy(1)[5].observations.back().degradation).margin(0.003));
}
