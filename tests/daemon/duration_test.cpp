#include "daemon/config/toml/duration.hpp"

#include <catch2/catch.hpp>
#include <random>

using namespace adtbench;
using namespace std::chrono_literals;

TEST_CASE("Durations are read as people write them") {
  CHECK(parse_duration("48h") == 48h);
  CHECK(parse_duration(" 10 Min ") == 10min);
  CHECK(parse_duration("1.5d") == 36h);
  CHECK(parse_duration("1h30min") == 90min);
  CHECK(parse_duration("250ms") == 250ms);
}

TEST_CASE("An ambiguous or invalid duration is refused with the reason") {
  const auto [text, reason] =
      GENERATE(table<std::string, std::string>({{"48", "unit is missing"},
                                                {"10m", "not a unit"},
                                                {"1,500h", "comma"},
                                                {"-1h", "a number and a unit"},
                                                {"", "a number and a unit"},
                                                {"1.2.3h", "a number and a unit"},
                                                {"99999999999999999999d", "100 years"}}));
  CHECK_THROWS_WITH(parse_duration(text), Catch::Contains(reason));
}

TEST_CASE("The parts of a duration add up") {
  std::mt19937 random(1);
  for (int i = 0; i < 500; ++i) {
    const std::chrono::hours hours(random() % 100000);
    const std::chrono::minutes minutes(random() % 1000);
    const std::chrono::seconds seconds(random() % 100);
    REQUIRE(parse_duration(std::to_string(hours.count()) + "h " + std::to_string(minutes.count()) + "min" +
                           std::to_string(seconds.count()) + " s") == hours + minutes + seconds);
  }
}
