#include "analysis/numerics/envelope.hpp"

#include <catch2/catch.hpp>

using namespace adtbench::analysis;

TEST_CASE("The wait-and-judge bound matches its reference values") {
  const auto [support, count, as_published, correct] =
      GENERATE(table<std::size_t, std::size_t, double, double>({
          {2, 10, 0.321495, 0.787653},
          {8, 25, 0.443014, 0.708548},
          {2, 225, 0.015018, 0.061195},
          {8, 225, 0.052047, 0.108595},
      }));
  CHECK(violation_bound(support, count, 0.999) == Approx(as_published).epsilon(0).margin(5e-7));
  CHECK(violation_bound(support, count, 0.001) == Approx(correct).epsilon(0).margin(5e-7));
  CHECK(violation_bound(count, count, 0.001) == 1);
}

TEST_CASE("Converging bounds are prevented from crossing") {
  const std::vector<Envelope::Point> funnel = {{{1, 0}, -2}, {{1, 0}, 2}, {{1, 1}, -1}, {{1, 1}, 1}};
  const Envelope free(funnel, {});
  CHECK(Envelope::at(free.upper, {1, 3}) == Approx(-1));
  CHECK(Envelope::at(free.lower, {1, 3}) == Approx(1));
  const Envelope held(funnel, {{1, 3}});
  CHECK(Envelope::at(held.upper, {1, 3}) == Approx(Envelope::at(held.lower, {1, 3})).margin(1e-9));
}
