#include "drivers/protocol/reply.hpp"

#include <array>
#include <catch2/catch.hpp>
#include <cmath>
#include <cstdio>
#include <random>

using namespace adtbench::drivers;

TEST_CASE("A number must be finite, and must fill the whole text") {
  CHECK(parse_number("+2.00000000E+01") == 20);
  const std::string text = GENERATE("", "1,5", "1.5V", "nan", "inf", "1e999", "+-1", "0x10", " 1");
  CHECK_FALSE(parse_number(text));
}

TEST_CASE("Sentinel numbers give no value") {
  for (const double sentinel : {9.9e37, 9.91e37, -9.9e37}) CHECK_FALSE(unless_sentinel(sentinel));
  CHECK(unless_sentinel(-3.1) == -3.1);
}

TEST_CASE("A reply in scientific notation is read as C reads it, and an incomplete reply is refused") {
  std::mt19937 random(1);
  for (int i = 0; i < 1000; ++i) {
    const double value =
        std::normal_distribution<double>()(random) * std::pow(10, static_cast<int>(random() % 30) - 15);
    std::array<char, 32> buffer{};
    std::snprintf(buffer.data(), buffer.size(), i % 2 == 0 ? "%+.8E" : "%.5e", value);
    const std::string text = buffer.data();
    CAPTURE(text);
    REQUIRE(parse_scientific(text) == std::strtod(text.c_str(), nullptr));
    REQUIRE_FALSE(parse_scientific(text.substr(0, random() % text.size())));
    REQUIRE_FALSE(parse_scientific(text.substr(2 + random() % (text.size() - 2))));
  }
}

TEST_CASE("Control characters in a message are escaped") {
  CHECK(adtbench::drivers::quote_bytes("a\x1b[2J\n\xff") == R"("a\x1b[2J\x0a\xff")");
}
