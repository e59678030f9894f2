#include "daemon/tables/cells/timestamp.hpp"

#include <catch2/catch.hpp>

#include "daemon/common/wording.hpp"
#include "tests/mutation.hpp"

using namespace adtbench;

TEST_CASE("A timestamp gives the same time in every supported format") {
  const std::string text =
      GENERATE("2026-03-14T15:30:00Z", "2026-03-14 15:30", "2026/3/14 15:30:00.000", "2026-03-14T17:00+01:30",
               "2026-03-14 10:30:00 -0500", "14.03.2026 15:30", "14.3.26, 15:30:00", "3/14/2026 3:30 PM",
               "14-Mar-2026 15:30", "March 14, 2026 3:30 pm", "2026-03-14 15:30 UTC");
  CAPTURE(text);
  CHECK(read_timestamp(text, DateOrder::month_first).value() * 3600 == Approx(1773502200).epsilon(1e-14));
}

TEST_CASE("Text that is not a valid timestamp is refused") {
  const std::string text = GENERATE("1000", "1.234.567", "2026-02-30", "14/03/2026", "2026-03-14 25:00",
                                    "2026-03-14 15:30 EST", "1 000 000", "3/14/2026 15:30 PM", "LED-1-2");
  CAPTURE(text);
  CHECK_FALSE(read_timestamp(text, DateOrder::month_first));
}

TEST_CASE("Any formatted time can be parsed again, and damaged text gives a finite time or none") {
  std::mt19937 random(1);
  for (int i = 0; i < 3000; ++i) {
    const std::chrono::seconds since_1970(random());
    const std::string text = iso_8601(UtcTime(since_1970));
    REQUIRE(read_timestamp(text, DateOrder::day_first).value() * 3600 ==
            Approx(since_1970.count()).epsilon(1e-14));
    REQUIRE(std::isfinite(
        read_timestamp(tests::mutated(text, "09:-+./ TZapm", random), DateOrder::day_first).value_or(0)));
  }
}
