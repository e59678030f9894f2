#pragma once

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// Fits φ(t) = a exp(-(αt)^β). The rate α follows the Arrhenius law, and power laws in current and humidity.
///
/// -ln φ is linear in t^β, so the model is a `LinearProcess` without Brownian motion. Each unit has its own
/// slope. Each reading has its own error, and an error that it shares with its readout. Unlike a regression
/// of ln(-ln φ), this fit can use the readings with φ ≥ 1. The factor `a` describes an early gain or drop.
Summary fit_stretched_exponential(const std::vector<UnitPath>& units, const FitOptions& options);

}  // namespace adtbench::analysis
