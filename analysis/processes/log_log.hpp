#pragma once

#include "analysis/processes/equivalent_time.hpp"

namespace adtbench::analysis {

/// Transforms the readings to y = ln(-ln φ) against x = ln t. In these coordinates, φ = exp(-(αt)^β) is a
/// straight line. For scales other than `Scale::loss`, y is the logarithm of the degradation.
class LogLog {
 public:
  struct Points {
    std::vector<double> x{};
    std::vector<double> y{};
  };

  /// Uses only the readings after the burn-in. If the options give no burn-in, it is 5000 h for a test of
  /// 10,000 h or more, 1000 h for a test of 6000 h or more, and a sixth of the duration for a shorter test.
  LogLog(const std::vector<Path>& paths, const FitOptions& options);

  /// Returns the points of each path, in the order of the paths.
  [[nodiscard]] const std::vector<Points>& units() const { return units_; }
  [[nodiscard]] double y_of(double degradation) const;
  [[nodiscard]] double degradation_at(double y) const;

  /// Records in `summary` which readings were used, and warns if any were left out.
  void add_warnings(Summary& summary) const;
  /// Throws `Unusable` if most readings show no loss, because the remaining readings would then be only
  /// noise.
  void require_decay() const;

 private:
  Scale scale_;
  double burn_in_hours_ = 0;
  std::vector<Points> units_;
  std::size_t readings_ = 0;
  std::size_t without_logarithm_ = 0;
};

}  // namespace adtbench::analysis
