#include "analysis/models/stochastic/gamma.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/jump_process.hpp"

namespace adtbench::analysis {
namespace {

/// The regularised upper incomplete gamma function Q(shape, level). Boost's series is slow for very large
/// arguments, so these use the normal approximation, which is then accurate to many digits.
double upper_gamma(double shape, double level) {
  if (!(shape > 0 && level > 0)) return 0;
  if (level > 1e7) return std::erfc((level - shape) / std::sqrt(2 * shape)) / 2;
  if (shape > 100 * (level + 1)) return 1;
  return boost::math::gamma_q(shape, level);
}

/// The mean lifetime is the integral of 1 - F. For βD > 20, it equals the Birnbaum-Saunders mean (βD + 1/2)/c
/// to full precision.
double mean_life(double shape_rate, double level) {
  if (!(level > 0)) return NAN;
  if (level > 20) return (level + 0.5) / shape_rate;
  const auto survival = [&](double shape) { return 1 - upper_gamma(shape, level); };
  const double width = (level + 10 * std::sqrt(level) + 10) / 8;
  double sum = 0;
  for (int piece = 0; piece < 8; ++piece) {
    sum +=
        boost::math::quadrature::gauss<double, 30>::integrate(survival, piece * width, (piece + 1) * width);
  }
  return sum / shape_rate;
}

double gamma_log_density(const Moments& moments, double time, const Jumps& jumps) {
  const double rate = moments.drift / square(moments.sigma);
  const double shape = moments.drift * rate * time;
  return jumps.count * (shape * std::log(rate) - log_gamma(shape)) + (shape - 1) * jumps.of_logarithms -
         rate * jumps.sum;
}

Process gamma_process(const Moments& moments, double distance) {
  const double rate = moments.drift / square(moments.sigma);
  const double shape_rate = moments.drift * rate;
  const double level = rate * distance;
  const auto birnbaum_saunders = [=](double time) {
    return normal_cdf((shape_rate * time - level) / std::sqrt(shape_rate * time));
  };
  return {moments,
          {{"shape_rate", shape_rate, Range::positive}, {"rate", rate, Range::positive}},
          {[=](double time) { return upper_gamma(shape_rate * time, level); }, mean_life(shape_rate, level)},
          {{"birnbaum_saunders", {birnbaum_saunders, (level + 0.5) / shape_rate}}}};
}

constexpr JumpFamily gamma_family{gamma_log_density, gamma_process, 2, 6};

}  // namespace

Summary fit_gamma(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_jumps(gamma_family, {units, options}, options);
}

Summary fit_gamma_power(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_jumps(gamma_family, {units, options, TimeScale::power}, options);
}

Summary fit_gamma_noise(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_jumps_with_error(gamma_family, {units, options}, options);
}

Summary fit_gamma_moments(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_jumps_by_moments(gamma_family, {units, options}, options);
}

}  // namespace adtbench::analysis
