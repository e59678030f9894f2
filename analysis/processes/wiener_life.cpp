#include "analysis/processes/wiener_life.hpp"

#include <boost/math/quadrature/gauss.hpp>

#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

/// Returns the mean lifetime D E[1/drift]. A normally distributed drift can be zero, so the principal value
/// is used. It is a Dawson integral: (D/μ) ∫ exp(-u + c²u²/2) du from 0 to 1/c², where c = σb/μ.
double mean_life(const Moments& moments, double distance) {
  const double c_squared = square(moments.drift_spread / moments.drift);
  const auto integrand = [&](double u) { return std::exp(-u + c_squared * u * u / 2); };
  const double end = c_squared < 1.0 / 60 ? 60 : 1 / c_squared;
  return distance / moments.drift *
         boost::math::quadrature::gauss<double, 30>::integrate(integrand, 0.0, end);
}

}  // namespace

LifeDistribution wiener_life(const Moments& moments, double distance, bool with_mean) {
  return {[=](double time) {
            return first_passage(moments.drift, moments.sigma, moments.drift_spread, distance, time);
          },
          with_mean ? std::optional(mean_life(moments, distance)) : std::nullopt};
}

}  // namespace adtbench::analysis
