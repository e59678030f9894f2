#pragma once

#include <functional>

#include "analysis/data/increments.hpp"

namespace adtbench::analysis {

/// The degradation of one unit against equivalent hours at the requested condition. The hours are strictly
/// increasing.
struct Path {
  std::string name{};
  std::vector<double> hours{};
  std::vector<double> degradation{};
  std::vector<const Observation*> observations{};
};

/// Converts the data to equivalent time. A model that does not describe stress can then be used for a
/// step-stress test, and for a condition that was not tested.
///
/// If a coefficient of the acceleration is not given, a mixed Wiener fit estimates it. The model is then
/// fitted a second time, with the acceleration shifted by one standard error. The difference between the two
/// results is used to widen the intervals.
class EquivalentTime {
 public:
  using Fit = std::function<Summary(const std::vector<Path>&)>;

  /// `time` is the time scale of the mixed Wiener fit. Throws `Unusable` if the data cannot give a lifetime
  /// at the requested condition.
  EquivalentTime(const std::vector<UnitPath>& units, const FitOptions& options, TimeScale time);

  /// Fits `model` to the paths in equivalent time, and returns the result of its first call. A second call,
  /// if there is one, only measures the effect of the uncertainty of the acceleration.
  [[nodiscard]] Summary fit(const std::vector<UnitPath>& units, const Fit& model);

  [[nodiscard]] std::vector<Path> paths(const std::vector<UnitPath>& units) const;
  /// Adds the acceleration to a later summary of the same model. Also widens its intervals by the uncertainty
  /// that `fit` found.
  void annotate(Summary& summary) const;

 private:
  Condition condition_;
  Acceleration best_;
  std::optional<Acceleration> shifted_;
  std::map<std::string, Estimate> effects_;
  double standard_errors_ = 0;
  /// The half-width that the interval of ln(lifetime) would have from the uncertainty of the acceleration
  /// alone.
  double log_half_width_ = 0;
};

std::vector<Path> equivalent_paths(const std::vector<UnitPath>& units, const Condition& condition,
                                   const Acceleration& acceleration);

/// Returns the same as `equivalent_paths`, but without the units that have only one reading.
std::vector<Path> aged_paths(const std::vector<UnitPath>& units, const Condition& condition,
                             const Acceleration& acceleration);

double mean_age(const std::vector<Path>& paths);

/// Returns the age of the unit. If the unit has reached `level`, the result also has the time at which it
/// first did so, by linear interpolation.
UnitLife observed_life(const Path& path, double level);

/// Widens the interval of a lifetime by an independent error. `log_half_width` is the half-width of that
/// error in ln(lifetime).
void widen(std::optional<Estimate>& hours, double log_half_width);

}  // namespace adtbench::analysis
