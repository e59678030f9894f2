#include "analysis/warning_code.hpp"

namespace adtbench::analysis {

std::string_view name_of(Code code) {
#define NAME(each) \
  case Code::each: \
    return #each
  switch (code) {
    NAME(knee);
    NAME(curved_arrhenius);
    NAME(cohort_outside_band);
    NAME(bend_or_acceleration);
    NAME(stresses_confounded);
    NAME(straight_line_rejected);
    NAME(no_decay);
    NAME(no_bound);
    NAME(too_few_readings);
    NAME(too_few_units);
    NAME(too_few_failures);
    NAME(too_few_conditions);
    NAME(no_spread);
    NAME(no_scatter);
    NAME(far_extrapolation);
    NAME(over_a_century);
    NAME(not_converged);
    NAME(not_identified);
    NAME(negative_acceleration);
    NAME(weak_acceleration);
    NAME(unknown_stress);
    NAME(unsuitable_model);
    NAME(past_threshold);
    NAME(away_from_threshold);
    NAME(unexpected_failures);
    NAME(sudden_failures);
    NAME(units_end_early);
    NAME(measurement_error);
    NAME(shared_error);
    NAME(no_mean_life);
    NAME(not_a_confidence_interval);
    NAME(outside_standard);
    NAME(standard_rule);
    NAME(missing_setting);
    NAME(poor_forecast);
    NAME(readings_left_out);
    NAME(slips);
    NAME(jumps);
    NAME(breakaways);
    NAME(references_disagree);
    NAME(temperature_correction);
    NAME(uncertain_exposure);
    NAME(ramps);
    NAME(not_calibrated);
    NAME(fitted_alone);
    NAME(bad_value);
    NAME(computation_failed);
    NAME(other);
  }
#undef NAME
  return "other";
}

}  // namespace adtbench::analysis
