#pragma once

#include <string>
#include <vector>

#include "adtbench/v1/fit.pb.h"
#include "analysis/data/cohorts.hpp"

/// Results in words, for the terminal and the report alike.
namespace adtbench {

/// To three significant digits, with groups of thousands.
std::string hours_text(double hours);
std::string four_digits(double value);

/// "1.5 (1.2 to 1.9)".
std::string estimate_text(const v1::Estimate& estimate, std::string (*format)(double) = four_digits);
/// The same in hours, or a dash.
std::string life_text(bool present, const v1::Estimate& hours);
/// What one of a fit's other lifetimes is, if it is that of one cause of failure.
std::optional<std::string> cause_text(const std::string& name);
/// The label, B10, B50 and the mean life.
std::vector<std::string> life_row(const std::string& label, const v1::Lifetimes& life);

/// "85 °C, 350 mA". Empty if no part is known.
std::string condition_text(const v1::Condition& condition);
/// With the product, and whether it is the use condition.
std::string condition_text(const v1::Fit& fit);
/// Its one condition, or its steps.
std::string stress_text(const analysis::Cohort& cohort);

/// "B50 … h (… to …)" or why there is none.
std::string headline_text(const v1::Fit& fit);

enum class Warnings { serious, others };

/// Each of these warnings once, after the models that gave it unless all did.
std::vector<std::string> warning_lines(const std::vector<const v1::Fit*>& fits, Warnings which);

}  // namespace adtbench
