#include "daemon/results/evidence.hpp"

#include <fmt/core.h>

#include "daemon/common/wording.hpp"
#include "daemon/config/schedule.hpp"
#include "daemon/results/fit_message.hpp"
#include "daemon/results/fit_wording.hpp"

namespace adtbench {
namespace {

using VerdictKind = analysis::Verdict::Kind;

bool applies(const std::optional<StopSettings>& stop, const Look& look) {
  return stop && look.test_hours > 0 && look.test_hours + 0.01 >= to_hours(stop->not_before);
}

/// The readouts at which it could apply, in steps `first` to `last`.
int looks_of(const StopSettings& stop, const Plan& plan, std::size_t first, std::size_t last) {
  int looks = 0;
  const Schedule schedule(plan);
  for (std::size_t i = first; i <= last; ++i) {
    // Where a step before has ended early, these hours are reached later in the plan, so this counts too
    // many.
    const Duration into = std::clamp(stop.not_before - schedule.step_start(i) - Duration(1), Duration::zero(),
                                     plan.steps[i].duration);
    looks += schedule.readouts_in_step(i, into);
  }
  return looks;
}

bool ignores_sudden_failures(const v1::Fit& fit) {
  return has_code(fit, analysis::Code::sudden_failures) && !fit.other_life_hours().contains("sudden") &&
         analysis::model_named(fit.model()).path != analysis::Model::Path::only_failure;
}

std::optional<Evidence> apply(const StopSettings& stop, int looks, const v1::Fit& fit) {
  if (ignores_sudden_failures(fit)) return std::nullopt;
  const std::optional<analysis::Verdict> verdict = judge(stop.rule, lifetimes_of(fit.life_hours()), looks);
  if (!verdict) return std::nullopt;
  // Units that have already failed at the tested condition refute a requirement whatever the shape of their
  // path.
  const bool seen = verdict->kind == VerdictKind::refuted && !fit.use_condition() &&
                    verdict->hours.value <= fit.equivalent_hours();
  if (!fit.serious_codes().empty() && !seen) return std::nullopt;
  v1::Estimate hours;
  describe(verdict->hours, hours);
  const bool precise = verdict->kind == VerdictKind::precise;
  const std::string life = fmt::format("{} to {:g} at {}", stop.rule.of_median && !precise ? "B50" : "B10",
                                       fit.threshold(), condition_text(fit.condition()));
  const std::string found = fmt::format("{} gives {} h", fit.model(), estimate_text(hours, hours_text));
  if (precise)
    return Evidence{"precise_enough",
                    fmt::format("{} is known within {:g} %: {}", life, 100 * *stop.rule.precision, found)};
  const bool shown = verdict->kind == VerdictKind::shown;
  return Evidence{
      shown ? "requirement_shown" : "requirement_refuted",
      fmt::format("{} is {} the required {:g} h: {}, allowing for {}", life, shown ? "above" : "below",
                  *stop.rule.required_hours, found, counted(looks, "look"))};
}

}  // namespace

bool worth_a_look(const Plan& plan, const Look& look) {
  return applies(plan.stop, look) || (look.step && applies(plan.steps[*look.step].stop, look));
}

std::optional<Evidence> weigh(const Plan& plan, const Look& look,
                              const std::function<v1::Fit(const std::string&)>& fit) {
  if (applies(plan.stop, look)) {
    if (auto evidence =
            apply(*plan.stop, looks_of(*plan.stop, plan, 0, plan.steps.size() - 1), fit(plan.stop->model))) {
      evidence->ends_test = true;
      return evidence;
    }
  }
  if (!look.step || !applies(plan.steps[*look.step].stop, look)) return std::nullopt;
  const StopSettings& stop = *plan.steps[*look.step].stop;
  std::optional<Evidence> evidence =
      apply(stop, looks_of(stop, plan, *look.step, *look.step), fit(stop.model));
  if (evidence) evidence->ends_test = *look.step + 1 == plan.steps.size();
  return evidence;
}

std::string left_unsettled(const Plan& plan) {
  if (!plan.stop || !plan.stop->rule.required_hours) return "";
  return fmt::format(", and has neither shown nor refuted the required {} of {:g} h",
                     plan.stop->rule.of_median ? "B50" : "B10", *plan.stop->rule.required_hours);
}

v1::Fit headline_fit(const Measurements& measured, const FitRequest& request, const std::string& model) {
  const Dataset dataset(measured, request);
  return fit_at(dataset, request, model, targets_of(dataset, request)[0]);
}

}  // namespace adtbench
