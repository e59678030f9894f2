#pragma once

#include "analysis/models/joint/prediction.hpp"

/// Checks of the data against the assumptions of the model.
namespace adtbench::analysis::joint {

/// The mean path of each group compared with the common path, over equivalent hours at `condition`.
std::vector<CohortFit> cohort_fits(const PosteriorFit& test, const Condition& condition);

/// The serious warnings for a prediction. The result for a tested group follows the data of that group. So if
/// `tested_cohort` is given, the warnings that concern only other groups are left out.
std::vector<Warning> serious_warnings(const PosteriorFit& test, const Prediction& prediction,
                                      std::optional<std::size_t> tested_cohort);

/// The posterior probability that the path bends, which means that it is neither a straight line nor an
/// exponential decay. This is the larger of two probabilities: that the path slows down, and that it becomes
/// steeper.
double bend_probability(const PosteriorFit& test);

/// The exponent of the power of time that matches the curve over the last three quarters of the exposure.
double apparent_exponent(const ModelSample& sample);

/// Whether any group has clearly aged, not counting its early change.
bool shows_decay(const PosteriorFit& test);

/// The posterior probability of each kind of shape, by its name.
std::map<std::string, double> shape_probabilities(const PosteriorFit& test);

}  // namespace adtbench::analysis::joint
