#pragma once

#include <string>
#include <vector>

#include "analysis/model.hpp"

namespace adtbench {

struct TestedCondition {
  analysis::Condition condition{};
  /// The units that knew no other condition, as indices. None for a step of a step-stress test, which only a
  /// fit of all units with an acceleration can speak for.
  std::vector<std::size_t> units{};
};

/// The degradation of one product, from a table or a test's database.
struct Dataset {
  /// How degradation relates to what the user measures and sets a threshold on.
  enum class Scale { falling_fraction, rising_fraction, degradation };

  std::string product{};
  Scale scale = Scale::falling_fraction;
  std::vector<analysis::UnitPath> units{};
  std::vector<TestedCondition> tested{};
  std::vector<std::string> warnings{};

  // Only from a database:
  /// The same units had they aged through every outage of unknown effect. Empty if those are negligible.
  std::vector<analysis::UnitPath> units_if_lit{};
  double uncertain_hours = 0;
  /// The same units had the chambers been at their setpoints.
  std::vector<analysis::UnitPath> units_at_setpoints{};
};

struct FitRequest {
  std::vector<std::string> models{};
  /// On the dataset's scale.
  double threshold = 0.7;
  analysis::Condition use{};
  std::optional<double> activation_energy_ev{};
  std::optional<double> current_exponent{};
  std::vector<double> forecast_hours{};
  /// Leaves out the tested conditions, if there is a use condition.
  bool only_use = false;
};

/// Groups conditions that differ only by the scatter of a measured temperature or current, and returns the
/// mean of each group that has a real share of the time.
std::vector<analysis::Condition> distinct_conditions(const std::vector<analysis::Dwell>& dwells);

}  // namespace adtbench
