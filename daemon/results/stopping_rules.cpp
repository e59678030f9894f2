#include "daemon/results/stopping_rules.hpp"

#include <fmt/core.h>

#include "daemon/common/wording.hpp"
#include "daemon/config/schedule.hpp"
#include "daemon/results/fit_message.hpp"
#include "daemon/results/fit_wording.hpp"

namespace adtbench {
namespace {

using VerdictKind = analysis::Verdict::Kind;

bool applies(const std::optional<StopSettings>& stop, const InterimAnalysis& interim) {
  return stop && interim.test_hours > 0 && interim.test_hours + 0.01 >= to_hours(stop->not_before);
}

/// Counts the readouts in steps `first` to `last` at which the rule could be applied.
int count_analyses(const StopSettings& stop, const Plan& plan, std::size_t first, std::size_t last) {
  int analyses = 0;
  const Schedule schedule(plan);
  for (std::size_t i = first; i <= last; ++i) {
    // If an earlier step has ended early, `not_before` is reached later in the plan, so the count is then too
    // high.
    const Duration into = std::clamp(stop.not_before - schedule.step_start(i) - Duration(1), Duration::zero(),
                                     plan.steps[i].duration);
    analyses += schedule.readouts_in_step(i, into);
  }
  return analyses;
}

bool ignores_sudden_failures(const v1::Fit& fit) {
  return has_code(fit, analysis::Code::sudden_failures) && !fit.other_life_hours().contains("sudden") &&
         analysis::model_named(fit.model()).path != analysis::Model::Path::only_failure;
}

std::optional<StoppingDecision> apply(const StopSettings& stop, int analyses, const v1::Fit& fit) {
  if (ignores_sudden_failures(fit)) return std::nullopt;
  const std::optional<analysis::Verdict> verdict = judge(stop.rule, lifetimes_of(fit.life_hours()), analyses);
  if (!verdict) return std::nullopt;
  // If the units have already failed at the tested condition, they refute a requirement whatever the shape of
  // their degradation path is. So a serious warning does not prevent that decision.
  const bool failures_observed = verdict->kind == VerdictKind::refuted && !fit.use_condition() &&
                                 verdict->hours.value <= fit.equivalent_hours();
  if (!fit.serious_codes().empty() && !failures_observed) return std::nullopt;
  v1::Estimate hours;
  describe(verdict->hours, hours);
  const bool precise = verdict->kind == VerdictKind::precise;
  const std::string life = fmt::format("{} to {:g} at {}", stop.rule.of_median && !precise ? "B50" : "B10",
                                       fit.threshold(), condition_text(fit.condition()));
  const std::string found = fmt::format("{} gives {} h", fit.model(), estimate_text(hours, hours_text));
  if (precise)
    return StoppingDecision{"precise_enough", fmt::format("{} is known within {:g} %: {}", life,
                                                          100 * *stop.rule.precision, found)};
  const bool shown = verdict->kind == VerdictKind::shown;
  return StoppingDecision{
      shown ? "requirement_shown" : "requirement_refuted",
      fmt::format("{} is {} the required {:g} h: {}, corrected for {}", life, shown ? "above" : "below",
                  *stop.rule.required_hours, found,
                  analyses == 1 ? "1 interim analysis" : fmt::format("{} interim analyses", analyses))};
}

}  // namespace

bool any_stopping_rule_applies(const Plan& plan, const InterimAnalysis& interim) {
  return applies(plan.stop, interim) || (interim.step && applies(plan.steps[*interim.step].stop, interim));
}

std::optional<StoppingDecision> apply_stopping_rules(const Plan& plan, const InterimAnalysis& interim,
                                                     const std::function<v1::Fit(const std::string&)>& fit) {
  if (applies(plan.stop, interim)) {
    if (auto evidence = apply(*plan.stop, count_analyses(*plan.stop, plan, 0, plan.steps.size() - 1),
                              fit(plan.stop->model))) {
      evidence->ends_test = true;
      return evidence;
    }
  }
  if (!interim.step || !applies(plan.steps[*interim.step].stop, interim)) return std::nullopt;
  const StopSettings& stop = *plan.steps[*interim.step].stop;
  std::optional<StoppingDecision> evidence =
      apply(stop, count_analyses(stop, plan, *interim.step, *interim.step), fit(stop.model));
  if (evidence) evidence->ends_test = *interim.step + 1 == plan.steps.size();
  return evidence;
}

std::string undecided_requirement_text(const Plan& plan) {
  if (!plan.stop || !plan.stop->rule.required_hours) return "";
  return fmt::format(", and has neither shown nor refuted the required {} of {:g} h",
                     plan.stop->rule.of_median ? "B50" : "B10", *plan.stop->rule.required_hours);
}

v1::Fit headline_fit(const Measurements& measured, const FitRequest& request, const std::string& model) {
  const Dataset dataset(measured, request);
  return fit_at(dataset, request, model, targets_of(dataset, request)[0]);
}

}  // namespace adtbench
