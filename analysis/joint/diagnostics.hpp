#pragma once

#include "analysis/joint/prediction.hpp"

/// Checks of the data against the assumptions of the model.
namespace adtbench::analysis::joint {

/// Each cohort beside the common path, over hours at `condition`.
std::vector<CohortFit> cohort_fits(const FittedTest& test, const Condition& condition);

/// The serious warnings for a prediction. A tested cohort follows its own data, so with `tested_cohort`, what
/// concerns only the other cohorts is left out.
std::vector<Warning> serious_warnings(const FittedTest& test, const Prediction& prediction,
                                      std::optional<std::size_t> tested_cohort);

/// For the models that take the path as a straight line or an exponential decay, if it clearly is neither.
std::optional<Warning> straight_line_warning(const FittedTest& test);

/// Whether any cohort has clearly aged, apart from its early change.
bool shows_decay(const FittedTest& test);

/// The posterior shares of the kinds of shape, by name.
std::map<std::string, double> shape_shares(const FittedTest& test);

}  // namespace adtbench::analysis::joint
