#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/observations.hpp"
#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// In multiples of the exposure so far, as TM-21 allows.
inline constexpr double far_extrapolation = 6;

struct JointPriors;

struct FitOptions {
  /// The degradation at which a unit has failed.
  double failure_level = 0.3;
  Scale scale = Scale::loss;
  /// Where to report parameters and lifetimes. A part left out must be the same throughout the data.
  Condition condition{};
  /// Estimated with the model when absent and the data allow it.
  std::optional<double> activation_energy_ev{};
  std::optional<double> current_exponent{};
  std::optional<double> humidity_exponent{};
  std::vector<double> forecast_hours{};
  /// How far a new unit's junction is above its surroundings.
  std::optional<double> self_heating_k{};
  /// The models that leave out a burn-in take only readings after this.
  std::optional<double> burn_in_hours{};
  /// Set where each path is the mean of so many units.
  std::optional<int> sample_size{};
  /// For the models that learn from one unit. Empty for the one with the most readings.
  std::string training_unit{};
  /// For `auto`. Null for the priors that `analysis/joint_priors.hpp` states.
  std::shared_ptr<const JointPriors> priors{};
};

struct Model {
  /// What a model is best given.
  enum class Data {
    readouts,        ///< of the units that knew the condition, if there are such
    all_conditions,  ///< the readouts of all units, since it describes every condition at once
    monitoring,      ///< every reading, where there are more than the readouts
  };

  std::string_view name;
  std::string_view description;
  /// May throw `Unusable`.
  Summary (*fit)(const std::vector<UnitPath>&, const FitOptions&);
  Data data = Data::readouts;
  bool leaves_out_slips = false;

  /// What the model takes the path of a unit to be.
  enum class Path {
    flexible,
    straight,      ///< a straight line, or an exponential decay
    only_failure,  ///< nothing: it counts failures, and sudden ones among them
  };
  Path path = Path::flexible;
};

/// Thrown by a model that cannot be fitted to the data at hand. `fit` turns it into `Summary::problem`.
struct Unusable : std::runtime_error {
  using std::runtime_error::runtime_error;
  Unusable(Code kind, const std::string& why) : std::runtime_error(why), code(kind) {}

  Code code = Code::other;
};

const std::vector<Model>& models();
std::vector<std::string> model_names();
/// Throws `std::out_of_range` for a name that is not registered.
const Model& model_named(std::string_view name);

/// The models fitted when the user names none. The first is the headline.
std::vector<std::string> default_models();

/// Does for the result of `compute` what `fit` does for that of a model: adds the sudden failures of `units`
/// and the general warnings, removes what is not a number, and turns an exception into a problem.
Summary checked_summary(const Model& model, const std::function<Summary()>& compute,
                        const std::vector<UnitPath>& units, const FitOptions& options);

/// Never throws on account of the data: a fit that fails is a summary that says why.
Summary fit(std::string_view model, const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
