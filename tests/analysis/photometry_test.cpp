#include "analysis/photometry.hpp"

#include <catch2/catch.hpp>
#include <vector>

using namespace adtbench::analysis;

TEST_CASE("V(lambda) has the CIE's values, between the table's rows too") {
  CHECK(photopic(555) == Approx(1).margin(1e-6));
  CHECK(photopic(450) == Approx(0.038).margin(1e-6));
  CHECK(photopic(507) == Approx(0.44431).margin(2e-4));
  CHECK(photopic(359) == 0);
  CHECK(photopic(900) == 0);
}

TEST_CASE("A flat spectrum gives the area under V(lambda), on an uneven scale") {
  std::vector<double> wavelengths_nm;
  wavelengths_nm.reserve(2048);
  for (int pixel = 0; pixel < 2048; ++pixel)
    wavelengths_nm.push_back(340 + 0.38 * pixel - 2e-5 * pixel * pixel);
  CHECK(luminous_integral(wavelengths_nm, std::vector<double>(2048, 1)) == Approx(106.857).margin(0.002));
}
