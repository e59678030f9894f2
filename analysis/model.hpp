#pragma once

#include <functional>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/exposure.hpp"

namespace adtbench::analysis {

struct Observation {
  /// Names the readout. Observations that share it share the bench's error at that time.
  double readout_hours = 0;
  /// Grows as the unit ages; for flux, 1 - flux / initial flux.
  double degradation = 0;
  /// What the unit went through since its previous observation.
  std::vector<Dwell> exposure{};
};

/// One unit's observations in order of time. The first is its baseline.
struct UnitPath {
  std::string name{};
  std::vector<Observation> observations{};
};

struct FitOptions {
  /// The degradation at which a unit has failed.
  double failure_level = 0.3;
  /// Where to report parameters and lifetimes. A part left out must be the same throughout the data.
  Condition condition{};
  /// Estimated with the model when absent and the data allow it.
  std::optional<double> activation_energy_ev{};
  std::optional<double> current_exponent{};
  std::vector<double> forecast_hours{};
};

struct Interval {
  double lower = 0;
  double upper = 0;
};

struct Estimate {
  double value = 0;
  std::optional<Interval> interval{};  ///< 95 %
};

/// Degradation expected after `hours` at the condition.
struct Forecast {
  double hours = 0;
  Estimate mean{};  ///< of the tested units, as the bench would measure it
  Estimate unit{};  ///< of one unit
};

struct Lifetimes {
  Estimate b10{};
  Estimate b50{};
  std::optional<Estimate> mean{};
};

struct Summary {
  std::string model{};
  Condition condition{};
  std::string method{};
  /// Why there are no lifetimes. Empty when there are.
  std::string problem{};
  std::vector<std::string> warnings{};
  std::map<std::string, Estimate> parameters{};
  /// The acceleration that was used, whether given or estimated.
  Acceleration acceleration{};
  std::optional<Lifetimes> life_hours{};
  /// The probability that a unit has failed after so many hours at the condition.
  std::function<double(double)> failure_probability{};
  std::vector<Forecast> forecast{};
  std::optional<double> log_likelihood{};
  std::optional<double> aic{};
  /// The mean exposure of the units, in hours at the condition.
  std::optional<double> equivalent_hours{};
  int units = 0;

  [[nodiscard]] bool usable() const { return life_hours.has_value(); }
};

struct Model {
  std::string_view name;
  std::string_view description;
  /// May throw `Unusable`.
  Summary (*fit)(const std::vector<UnitPath>&, const FitOptions&);
};

/// Thrown by a model that cannot be fitted to the data at hand. `fit` turns it into `Summary::problem`.
struct Unusable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

const std::vector<Model>& models();
std::vector<std::string> model_names();

/// The models fitted when the user names none. The first is the headline.
std::vector<std::string> default_models();

/// Never throws on account of the data: a fit that fails is a summary that says why.
Summary fit(std::string_view model, const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
