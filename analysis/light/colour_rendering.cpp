#include "analysis/light/colour_rendering.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "analysis/light/photometry.hpp"

namespace adtbench::analysis {
namespace {

constexpr std::size_t test_colours = 8;
/// Every 5 nm, to 830 nm.
constexpr std::size_t colour_bands = 95;
constexpr std::size_t daylight_bands = 107;

constexpr std::array<double, 15 * colour_bands> reflectances = {
#include "test_colours.inc"
};
constexpr std::array<double, 3 * daylight_bands> daylight_parts = {
#include "daylight.inc"
};

double looked_up(std::span<const double> table, std::size_t bands, std::size_t row, double nm) {
  const double place = static_cast<double>(bands - 1) - (830 - nm) / 5;
  if (place < 0 || nm > 830) return 0;
  const std::size_t below = std::min(static_cast<std::size_t>(place), bands - 2);
  return std::lerp(table[row * bands + below], table[row * bands + below + 1],
                   place - static_cast<double>(below));
}

double reference(double nm, double kelvin) {
  if (kelvin < 5000) return black_body_radiance(nm, kelvin);
  const double t = 1000 / kelvin;
  const double x = kelvin <= 7000 ? 0.244063 + t * (0.09911 + t * (2.9678 - 4.6070 * t))
                                  : 0.237040 + t * (0.24748 + t * (1.9018 - 2.0064 * t));
  const double y = -3 * x * x + 2.87 * x - 0.275;
  const double divisor = 0.0241 + 0.2562 * x - 0.7341 * y;
  const auto part = [nm](std::size_t row) { return looked_up(daylight_parts, daylight_bands, row, nm); };
  return part(0) +
         ((-1.3515 - 1.7703 * x + 5.9114 * y) * part(1) + (0.0300 - 31.4424 * x + 30.0717 * y) * part(2)) /
             divisor;
}

/// In the CIE 1960 diagram, with the two quantities in which von Kries's adaptation is a scaling.
struct Seen {
  explicit Seen(const Light& light)
      : y(light.y),
        u(4 * light.x / (light.x + 15 * light.y + 3 * light.z)),
        v(6 * light.y / (light.x + 15 * light.y + 3 * light.z)) {}

  [[nodiscard]] double c() const { return (4 - u - 10 * v) / v; }
  [[nodiscard]] double d() const { return (1.708 * v + 0.404 - 1.481 * u) / v; }

  double y;
  double u;
  double v;
};

Seen reflected(std::span<const double> wavelengths_nm, std::span<const double> spectrum, std::size_t colour) {
  std::vector<double> light(spectrum.begin(), spectrum.end());
  for (std::size_t i = 0; i < light.size(); ++i)
    light[i] *= looked_up(reflectances, colour_bands, colour, wavelengths_nm[i]);
  return Seen(Light(wavelengths_nm, light));
}

/// U*, V* and W* of CIE 1964.
std::array<double, 3> uniform(const Seen& colour, double white_y, const Seen& white) {
  const double w = 25 * std::cbrt(100 * colour.y / white_y) - 17;
  return {13 * w * (colour.u - white.u), 13 * w * (colour.v - white.v), w};
}

}  // namespace

std::optional<double> colour_rendering_index(std::span<const double> wavelengths_nm,
                                             std::span<const double> spectrum, double cct_k) {
  std::vector<double> grid_nm;
  std::vector<double> ideal;
  for (std::size_t band = 0; band < colour_bands; ++band) {
    grid_nm.push_back(360 + 5 * static_cast<double>(band));
    ideal.push_back(reference(grid_nm.back(), cct_k));
  }
  const Seen white(Light(wavelengths_nm, spectrum));
  const Seen ideal_white(Light(grid_nm, ideal));
  double sum = 0;
  for (std::size_t colour = 0; colour < test_colours; ++colour) {
    Seen adapted = reflected(wavelengths_nm, spectrum, colour);
    const double c = adapted.c() * ideal_white.c() / white.c();
    const double d = adapted.d() * ideal_white.d() / white.d();
    adapted.u = (10.872 + 0.404 * c - 4 * d) / (16.518 + 1.481 * c - d);
    adapted.v = 5.520 / (16.518 + 1.481 * c - d);
    const auto a = uniform(adapted, white.y, ideal_white);
    const auto b = uniform(reflected(grid_nm, ideal, colour), ideal_white.y, ideal_white);
    sum += 100 - 4.6 * std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  }
  return std::isfinite(sum) ? std::optional(sum / test_colours) : std::nullopt;
}

}  // namespace adtbench::analysis
