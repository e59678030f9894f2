#include "daemon/bench/exposure_ledger.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "analysis/exposure.hpp"
#include "daemon/store/exposure_bands.hpp"

using namespace adtbench;
using namespace std::chrono_literals;

namespace {

const ExposureLedger::Settings settings{30s, 2};

ExposureCheckpoint mark(Duration at, double current_ma, double temperature_c = 85) {
  return {Instant(at), current_ma, "", temperature_c, 85};
}

double factor(double temperature_c) {
  return std::exp(0.7 * 11604.518 * (1 / 358.15 - 1 / (temperature_c + 273.15)));
}

Exposure only_entry(ExposureLedger& ledger) {
  const auto entries = ledger.take();
  REQUIRE(entries.size() == 1);
  return entries[0].exposure;
}

}  // namespace

TEST_CASE("Exposure follows the measured temperature, and only while current flows") {
  std::mt19937 random(GENERATE(range(0U, 5U)));
  ExposureLedger ledger(settings, std::nullopt);
  double temperature_c = 60;
  double slope = 0;
  double expected = 0;
  double current_ma = 350;
  ledger.account_until(mark(0s, current_ma, temperature_c), {});
  for (Duration now = 10s; now < 10h; now += 10s) {
    if (random() % 100 == 0)
      slope = std::uniform_real_distribution<double>(-0.3, 0.3)(random) + (85 - temperature_c) / 200;
    const double before_c = std::exchange(temperature_c, temperature_c + slope);
    if (current_ma > 0) expected += factor((before_c + temperature_c) / 2) / 360;
    ledger.add_temperature(Instant(now), temperature_c);
    ledger.account_until(mark(now, current_ma, temperature_c), {});
    if (random() % 300 != 0) continue;
    current_ma = 350 - current_ma;
    ledger.forget_checkpoint();
    ledger.account_until(mark(now, current_ma, temperature_c), {});
  }
  double recorded = 0;
  for (const auto& [exposure, end] : ledger.take()) {
    REQUIRE(exposure.certainty == Certainty::measured);
    recorded += exposure.hours * factor(exposure.temperature_c);
  }
  CHECK(recorded == Approx(expected).epsilon(3e-4));
}

TEST_CASE("The exposure during a gap depends on the state at both of its ends") {
  ExposureLedger ledger(settings, mark(0h, 350));
  SECTION("nothing has changed") {
    CHECK(ledger.account_until(mark(5h, 350), {}));
    const Exposure entry = only_entry(ledger);
    CHECK((entry.certainty == Certainty::estimated && entry.hours == 5));
  }
  SECTION("the source is off, so the upper bound uses the highest possible temperature") {
    CHECK_FALSE(ledger.account_until(mark(5h, 0, 23), {}));
    const Exposure entry = only_entry(ledger);
    CHECK((entry.certainty == Certainty::uncertain && entry.temperature_c == 85 && entry.current_ma == 350));
  }
  SECTION("two similar temperatures give their mean") {
    ledger.account_until(mark(5h, 350, 85.2), {});
    CHECK(only_entry(ledger).temperature_c == Approx(85.1));
  }
  SECTION("the chamber stopped") {
    ledger.chamber_interrupted();
    CHECK_FALSE(ledger.account_until(mark(5h, 350, 23), {}));
    CHECK(only_entry(ledger).certainty == Certainty::uncertain);
  }
}

TEST_CASE("A gap without current adds no exposure") {
  ExposureLedger ledger(settings, mark(0h, 0));
  CHECK_FALSE(ledger.account_until(mark(5h, 0), {}));
  CHECK(ledger.take().empty());
}

TEST_CASE("Merging exposure into a few temperature bands keeps the equivalent hours") {
  ExposureBands bands;
  std::vector<analysis::Dwell> exact;
  for (int i = 0; i < 2000; ++i) {
    const bool ramp = i < 120;
    exact.push_back({ramp ? 1.0 / 240 : 1.0 / 60, {ramp ? 25 + i / 2.0 : 85 + 0.4 * std::sin(i), 350}});
    bands.add({"A", "", 1, 0, {}, exact.back().hours, *exact.back().stress.temperature_c, 85, 350});
  }
  std::vector<analysis::Dwell> banded;
  for (const Exposure& band : bands.merged())
    banded.push_back({band.hours, {band.temperature_c, band.current_ma}});
  CHECK(banded.size() == 7);  // 30 to 80 °C in steps of 10 K, and 85 °C
  CHECK(duration(banded) == Approx(duration(exact)).epsilon(1e-12));
  CHECK(equivalent_hours(banded, {55}, {1.0}) == Approx(equivalent_hours(exact, {55}, {1.0})).epsilon(1e-3));
}

TEST_CASE("A gap that ends far from the setpoint is uncertain, between the temperatures at its ends") {
  ExposureLedger ledger(settings, mark(0s, 350, 91));
  ledger.account_until(mark(46h, 350, 66), {});
  const Exposure gap = only_entry(ledger);
  CHECK(gap.certainty == Certainty::uncertain);
  CHECK(gap.hours == 46);
  CHECK(gap.temperature_c == 91);
  CHECK(gap.lowest_temperature_c == 66);
}
