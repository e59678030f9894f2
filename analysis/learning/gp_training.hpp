#pragma once

#include "analysis/learning/gaussian_process.hpp"

namespace adtbench::analysis {

/// Predicts each fifth of the examples from the other four. The fifths are contiguous, since neighbours in
/// time would give each other away.
std::vector<double> cross_validated(const Examples& examples, Kernel kernel,
                                    std::span<const double> hyperparameters);

/// Finds the hyperparameters. Bayesian optimisation, by expected improvement in the cross-validated error,
/// chooses one length and the noise. From there, L-BFGS maximises the marginal likelihood over all of them.
std::vector<double> train(const Examples& examples, Kernel kernel);

}  // namespace adtbench::analysis
