#include "drivers/instruments/ocean_optics/detector.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "drivers/base/text.hpp"

namespace adtbench::drivers {
namespace {

constexpr std::size_t first_dark_pixel = 6;
constexpr std::size_t dark_pixels = 15;

double polynomial(const std::vector<double>& coefficients, double x) {
  return std::accumulate(coefficients.rbegin(), coefficients.rend(), 0.0,
                         [x](double sum, double coefficient) { return sum * x + coefficient; });
}

}  // namespace

// The detector is free-running, so the first spectra after any change were exposed before that change. They
// are discarded.
Spectrum Detector::acquire(int integration_ms) {
  set_up(integration_ms);
  for (int stale = 0; stale < settings.stale_spectra; ++stale) read_counts(integration_ms, false);
  Spectrum spectrum{read_counts(integration_ms, true), integration_ms};
  const auto dark = spectrum.counts.begin() + first_dark_pixel;
  const double offset = std::accumulate(dark, dark + dark_pixels, 0.0) / dark_pixels;
  const double highest = *std::max_element(dark, spectrum.counts.end());
  spectrum.fill =
      highest >= settings.saturation_counts ? 1 : (highest - offset) / (settings.saturation_counts - offset);
  for (double& count : spectrum.counts) count = (count - offset) / polynomial(non_linearity_, count - offset);
  return spectrum;
}

Duration Detector::exposure_time(int integration_ms) const {
  return 2 * std::chrono::milliseconds(std::max(integration_ms, settings.longest_integration_ms));
}

std::vector<double> Detector::number_slots(int first, int count) {
  std::vector<double> numbers;
  for (int number = first; number < first + count; ++number) {
    const std::string text = slot(number);
    const auto value = parse_number(trim(text));
    if (!value) link.reject(text, fmt::format("a number in calibration slot {}", number));
    numbers.push_back(*value);
  }
  return numbers;
}

void Detector::read_calibration() {
  const std::vector<double> cubic = number_slots(1, 4);
  wavelengths_nm_.resize(pixels);
  for (std::size_t i = 0; i < pixels; ++i) wavelengths_nm_[i] = polynomial(cubic, static_cast<double>(i));
  if (!std::ranges::is_sorted(wavelengths_nm_) || wavelengths_nm_.front() < 100 ||
      wavelengths_nm_.back() > 3000) {
    link.refuse("the wavelength calibration in slots 1 to 4 is not plausible");
  }
  const double order = number_slots(14, 1)[0];
  if (order < 0 || order > 7) link.refuse("the order of the non-linearity in slot 14 is not from 0 to 7");
  non_linearity_ = order < 1 ? std::vector{1.0} : number_slots(6, static_cast<int>(order) + 1);
  for (int count = 0; count < settings.saturation_counts; count += 1000) {
    const double response = polynomial(non_linearity_, count);
    if (response < 0.5 || response > 2) {
      link.refuse("the non-linearity in slots 6 to 13 is not plausible below saturation_counts");
    }
  }
}

}  // namespace adtbench::drivers
