#pragma once

#include "daemon/config/plan.hpp"
#include "daemon/results/fit_report.hpp"

namespace adtbench {

/// Why a test or a step may end.
struct Evidence {
  /// That of its event.
  std::string_view kind{};
  std::string message{};
  bool ends_test = false;
};

/// A readout that is complete.
struct Look {
  /// The step that goes on after it. Empty if it ended one anyway.
  std::optional<std::size_t> step{};
  double test_hours = 0;
};

/// Whether any of the plan's rules is to be applied.
bool worth_a_look(const Plan& plan, const Look& look);

/// Applies the test's rule, and then the step's. `fit` gives a model's fit at the plan's first condition. The
/// engine and `rehearse` both decide by this. A fit with a serious warning shows nothing.
std::optional<Evidence> weigh(const Plan& plan, const Look& look,
                              const std::function<v1::Fit(const std::string& model)>& fit);

/// To follow the words that a plan has run its course: the requirement that its rule was to settle, if any.
std::string left_unsettled(const Plan& plan);

/// At the use condition, or else the first that was tested.
v1::Fit headline_fit(const Measurements& measured, const FitRequest& request, const std::string& model);

}  // namespace adtbench
