#pragma once

#include "analysis/learning/gaussian_process.hpp"

namespace adtbench::analysis {

/// Five-fold cross-validation: returns the prediction for each example from the other four folds. The folds
/// are contiguous in time. Otherwise, the neighbours of an example would leak its value into the training
/// data.
std::vector<double> cross_validated(const Examples& examples, Kernel kernel,
                                    std::span<const double> hyperparameters);

/// Finds the hyperparameters in two stages. First, Bayesian optimisation chooses the noise and one length
/// scale for all inputs, by the expected improvement in the cross-validation error. From this starting point,
/// L-BFGS maximises the marginal likelihood over all hyperparameters.
std::vector<double> train(const Examples& examples, Kernel kernel);

}  // namespace adtbench::analysis
