#pragma once

#include "analysis/models/joint/prediction.hpp"

/// Checks of the data against the assumptions of the model.
namespace adtbench::analysis::joint {

/// Each cohort beside the common path, over hours at `condition`.
std::vector<CohortFit> cohort_fits(const FittedTest& test, const Condition& condition);

/// The serious warnings for a prediction. A tested cohort follows its own data, so with `tested_cohort`, what
/// concerns only the other cohorts is left out.
std::vector<Warning> serious_warnings(const FittedTest& test, const Prediction& prediction,
                                      std::optional<std::size_t> tested_cohort);

/// The posterior probability that the path is neither a straight line nor an exponential decay, on its
/// likelier side.
double bend_probability(const FittedTest& test);

/// The power of time that the curve follows over the last three quarters of the exposure.
double apparent_exponent(const Draw& draw);

/// Whether any cohort has clearly aged, apart from its early change.
bool shows_decay(const FittedTest& test);

/// The posterior shares of the kinds of shape, by name.
std::map<std::string, double> shape_shares(const FittedTest& test);

}  // namespace adtbench::analysis::joint
