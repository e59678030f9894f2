#include "analysis/photometry.hpp"

#include <array>
#include <boost/math/interpolators/cardinal_cubic_b_spline.hpp>

namespace adtbench::analysis {

double photopic(double wavelength_nm) {
  constexpr double first_nm = 360;
  constexpr double last_nm = 830;
  static constexpr auto table = std::to_array<double>({
#include "photopic.inc"
  });
  static const boost::math::interpolators::cardinal_cubic_b_spline<double> spline(
      table.data(), table.size(), first_nm, (last_nm - first_nm) / (table.size() - 1));
  return wavelength_nm >= first_nm && wavelength_nm <= last_nm ? spline(wavelength_nm) : 0;
}

double luminous_integral(std::span<const double> wavelengths_nm, std::span<const double> spectrum) {
  double sum = 0;
  double previous = 0;
  for (std::size_t i = 0; i < spectrum.size(); ++i) {
    const double weighted = spectrum[i] * photopic(wavelengths_nm[i]);
    if (i > 0) sum += (weighted + previous) / 2 * (wavelengths_nm[i] - wavelengths_nm[i - 1]);
    previous = weighted;
  }
  return sum;
}

}  // namespace adtbench::analysis
