#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace adtbench::analysis {

/// The kind of a problem or a warning. A program should test the code and not the message, because the
/// wording of a message may change. docs/warnings.md explains each code.
enum class Code {
  // The serious warnings. They must come first, because `is_serious` depends on the order.
  knee,
  curved_arrhenius,
  cohort_outside_band,
  bend_or_acceleration,
  stresses_confounded,
  straight_line_rejected,
  // All other warnings and problems.
  no_decay,
  no_bound,
  too_few_readings,
  too_few_units,
  too_few_failures,
  too_few_conditions,
  no_spread,
  no_scatter,
  far_extrapolation,
  over_a_century,
  not_converged,
  not_identified,
  negative_acceleration,
  weak_acceleration,
  unknown_stress,
  unsuitable_model,
  past_threshold,
  away_from_threshold,
  unexpected_failures,
  sudden_failures,
  units_end_early,
  measurement_error,
  shared_error,
  no_mean_life,
  not_a_confidence_interval,
  outside_standard,
  standard_rule,
  missing_setting,
  poor_forecast,
  readings_left_out,
  slips,
  jumps,
  breakaways,
  references_disagree,
  temperature_correction,
  uncertain_exposure,
  ramps,
  not_calibrated,
  fitted_alone,
  bad_value,
  computation_failed,
  other,
};

/// Returns the name that the code has in JSON, for example "no_decay".
std::string_view name_of(Code code);

/// Returns whether the warning means that the true lifetime may be far outside the reported interval. A
/// serious warning is shown before the others. While a fit has one, a stopping rule does not declare a
/// requirement to be met.
inline bool is_serious(Code code) { return code <= Code::straight_line_rejected; }

struct Warning {
  Code code = Code::other;
  std::string text{};
  bool operator==(const Warning&) const = default;
};

/// Adds a warning to any result that has the two lists `warnings` and `warning_codes`. If a text was added
/// earlier without a code, it gets `Code::other`.
template <typename Result>
void warn(Result& result, Code code, std::string text) {
  result.warning_codes.resize(result.warnings.size(), Code::other);
  result.warning_codes.push_back(code);
  result.warnings.push_back(std::move(text));
}

/// Combines the lists `warnings` and `warning_codes` of a result into one list.
template <typename Result>
std::vector<Warning> warnings_of(const Result& result) {
  std::vector<Warning> all;
  all.reserve(result.warnings.size());
  for (std::size_t i = 0; i < result.warnings.size(); ++i)
    all.push_back(
        {i < result.warning_codes.size() ? result.warning_codes[i] : Code::other, result.warnings[i]});
  return all;
}

}  // namespace adtbench::analysis
