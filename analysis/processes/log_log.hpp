#pragma once

#include "analysis/processes/equivalent_time.hpp"

namespace adtbench::analysis {

/// Readings as ln(-ln φ) over ln t, in which φ = exp(-(αt)^β) is a line. On other scales it is ln X.
class LogLog {
 public:
  struct Points {
    std::vector<double> x{};
    std::vector<double> y{};
  };

  /// Takes the readings after the burn-in. Unless that is given, it is 5000 h of a test of 10,000 h, 1000 h
  /// of one of 6000 h, and a sixth of a shorter one.
  LogLog(const std::vector<Path>& paths, const FitOptions& options);

  /// One entry for each path.
  [[nodiscard]] const std::vector<Points>& units() const { return units_; }
  [[nodiscard]] double y_of(double degradation) const;
  [[nodiscard]] double degradation_at(double y) const;

  /// Says which readings were left out.
  void add_warnings(Summary& summary) const;
  /// Throws `Unusable` if most readings show no loss, since the rest would then be noise.
  void require_decay() const;

 private:
  Scale scale_;
  double burn_in_hours_ = 0;
  std::vector<Points> units_;
  std::size_t readings_ = 0;
  std::size_t without_logarithm_ = 0;
};

}  // namespace adtbench::analysis
