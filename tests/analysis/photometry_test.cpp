#include "analysis/light/photometry.hpp"

#include <catch2/catch.hpp>
#include <fstream>
#include <numeric>
#include <sstream>
#include <vector>

using namespace adtbench::analysis;

TEST_CASE("V(lambda) matches the CIE's values, also between the rows of the table") {
  CHECK(photopic(555) == Approx(1).margin(1e-6));
  CHECK(photopic(450) == Approx(0.038).margin(1e-6));
  CHECK(photopic(507) == Approx(0.44431).margin(2e-4));
  CHECK(photopic(359) == 0);
  CHECK(photopic(900) == 0);
}

TEST_CASE("A flat spectrum gives the area under V(lambda), with unevenly spaced wavelengths") {
  std::vector<double> wavelengths_nm;
  wavelengths_nm.reserve(2048);
  for (int pixel = 0; pixel < 2048; ++pixel)
    wavelengths_nm.push_back(340 + 0.38 * pixel - 2e-5 * pixel * pixel);
  const Light light(wavelengths_nm, std::vector<double>(2048, 1));
  CHECK(light.y == Approx(106.857).margin(0.002));
  CHECK(light.power == Approx(470).margin(0.4));
  CHECK(light.chromaticity()->u_prime == Approx(4.0 / 19).margin(1e-4));
  CHECK(light.chromaticity()->v_prime == Approx(9.0 / 19).margin(1e-4));
}

TEST_CASE("The CIE's illuminants have the right colour temperatures, and non-white light has none") {
  CHECK(colour_temperature({0.25597, 0.52429}).value() == Approx(2856).margin(1));  // A
  CHECK(colour_temperature({0.19783, 0.46834}).value() == Approx(6504).margin(2));  // D65
  CHECK_FALSE(colour_temperature({0.08, 0.57}));
  CHECK_FALSE(Light(std::vector{500.0, 501.0}, std::vector{0.0, 0.0}).chromaticity());
}

TEST_CASE("The real spectra of set 3 give the flux that the laboratory reported") {
  std::ifstream file("../shared/data/led/Data_ID_3.csv");
  if (!file) FAIL("skipped: the reference data are not in ../shared/data/led");
  constexpr std::size_t flux_column = 7;
  constexpr std::size_t first_band = 10;
  std::vector<double> wavelengths_nm(401);
  std::iota(wavelengths_nm.begin(), wavelengths_nm.end(), 380);
  int spectra = 0;
  std::string line;
  for (std::getline(file, line); std::getline(file, line); ++spectra) {
    std::istringstream cells(line);
    std::vector<double> row;
    for (std::string cell; std::getline(cells, cell, ',');) row.push_back(std::stod(cell));
    REQUIRE(row.size() == first_band + wavelengths_nm.size());
    CHECK(0.683 * Light(wavelengths_nm, std::span(row).subspan(first_band)).y ==
          Approx(row[flux_column]).epsilon(5e-5));
  }
  CHECK(spectra == 50);
}
