#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace adtbench::analysis {

/// The kind of a problem or a warning. Programs test the code, because the words of a message may change.
/// docs/warnings.md explains each one.
enum class Code {
  // The serious warnings.
  knee,
  curved_arrhenius,
  cohort_outside_band,
  bend_or_acceleration,
  stresses_confounded,
  straight_line_rejected,
  // All others.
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

/// The code as JSON has it, for example "no_decay".
std::string_view name_of(Code code);

/// Whether the warning means that the lifetime may be far outside its interval. Such a warning is shown
/// first, and a stopping rule shows nothing while there is one.
inline bool is_serious(Code code) { return code <= Code::straight_line_rejected; }

struct Warning {
  Code code = Code::other;
  std::string text{};
  bool operator==(const Warning&) const = default;
};

/// Adds a warning to a result that has the two lists `warnings` and `warning_codes`. A text that was added
/// without a code gets `Code::other`.
template <typename Result>
void warn(Result& result, Code code, std::string text) {
  result.warning_codes.resize(result.warnings.size(), Code::other);
  result.warning_codes.push_back(code);
  result.warnings.push_back(std::move(text));
}

/// The two lists of such a result as one.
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
