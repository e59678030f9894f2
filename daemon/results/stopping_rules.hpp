#pragma once

#include "daemon/config/plan.hpp"
#include "daemon/results/fit_report.hpp"

namespace adtbench {

/// The decision of a stopping rule that a test or a step can end, with the reason.
struct StoppingDecision {
  /// The kind of the event that records the decision.
  std::string_view kind{};
  std::string message{};
  bool ends_test = false;
};

/// A completed readout at which the stopping rules can be applied.
struct InterimAnalysis {
  /// The step that continues after the readout. It is empty if the readout was the last of its step.
  std::optional<std::size_t> step{};
  double test_hours = 0;
};

/// Returns whether any stopping rule of the plan applies at this readout.
bool any_stopping_rule_applies(const Plan& plan, const InterimAnalysis& interim);

/// Applies the stopping rule of the test, and then the rule of the step. `fit` must return the fit of a model
/// at the first condition of the plan. The engine and `rehearse` both use this function. A fit with a serious
/// warning gives no decision, unless observed failures refute the requirement.
std::optional<StoppingDecision> apply_stopping_rules(
    const Plan& plan, const InterimAnalysis& interim,
    const std::function<v1::Fit(const std::string& model)>& fit);

/// Returns the text to append to the message that a plan is complete. It names the required lifetime that the
/// stopping rule left undecided, and is empty if the plan has no such requirement.
std::string undecided_requirement_text(const Plan& plan);

/// Fits the model at the use condition, or at the first tested condition if there is no use condition.
v1::Fit headline_fit(const Measurements& measured, const FitRequest& request, const std::string& model);

}  // namespace adtbench
