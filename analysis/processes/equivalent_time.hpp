#pragma once

#include <functional>

#include "analysis/data/increments.hpp"

namespace adtbench::analysis {

/// One unit over equivalent hours at the condition asked for, which rise strictly.
struct Path {
  std::string name{};
  std::vector<double> hours{};
  std::vector<double> degradation{};
  std::vector<const Observation*> observations{};
};

/// Lets a model that knows nothing of stress work under step stress, and at a condition that was not tested.
///
/// A coefficient of the acceleration that is not given comes from a mixed Wiener fit. The model is then
/// fitted once more with the acceleration one standard error off, and its intervals are widened by what that
/// changes.
class EquivalentTime {
 public:
  using Fit = std::function<Summary(const std::vector<Path>&)>;

  /// `time` is the shape that the Wiener fit may give the paths. Throws `Unusable`.
  EquivalentTime(const std::vector<UnitPath>& units, const FitOptions& options, TimeScale time);

  /// The first call of `model` is the one that counts.
  [[nodiscard]] Summary fit(const std::vector<UnitPath>& units, const Fit& model);

  [[nodiscard]] std::vector<Path> paths(const std::vector<UnitPath>& units) const;
  /// Adds the acceleration to a later summary of the same model, and the doubt about it that `fit` found.
  void annotate(Summary& summary) const;

 private:
  Condition condition_;
  Acceleration best_;
  std::optional<Acceleration> shifted_;
  std::map<std::string, Estimate> effects_;
  double standard_errors_ = 0;
  /// The half-width that the doubt alone would give the logarithm of a life.
  double log_reach_ = 0;
};

std::vector<Path> equivalent_paths(const std::vector<UnitPath>& units, const Condition& condition,
                                   const Acceleration& acceleration);

/// Without the units that have only one reading.
std::vector<Path> aged_paths(const std::vector<UnitPath>& units, const Condition& condition,
                             const Acceleration& acceleration);

double mean_age(const std::vector<Path>& paths);

/// The unit's age, and its first passage through `level` if it has made one, linearly interpolated.
UnitLife observed_life(const Path& path, double level);

/// Adds an independent error, of this half-width in the logarithm, to a life's interval.
void widen(std::optional<Estimate>& hours, double log_reach);

}  // namespace adtbench::analysis
