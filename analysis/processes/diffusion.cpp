#include "analysis/processes/diffusion.hpp"

#include <algorithm>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {

DiffusionScales::DiffusionScales(const Increments& increments) {
  const std::vector<double> hours = increments.hours(increments.free_start());
  const double total = increments.total_hours(increments.free_start());
  start_drift = increments.total_degradation() / total;
  double variance = 0;
  for (const auto& steps : increments.units()) {
    for (const auto& step : steps) {
      variance += square(step.degradation - start_drift * hours[step.history]) /
                  duration(increments.histories()[step.history]) / static_cast<double>(increments.size());
    }
  }
  sigma = std::max(std::sqrt(variance), 1e-6 * increments.distance() / std::sqrt(total));
  drift = std::abs(start_drift) + sigma / std::sqrt(total);
}

}  // namespace adtbench::analysis
