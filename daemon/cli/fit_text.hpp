#pragma once

#include <string>

#include "adtbench/v1/fit.pb.h"

namespace adtbench::cli {

/// To three significant digits, with groups of thousands.
std::string hours_text(double hours);

/// Lifetimes, forecasts and warnings, by condition. With `detailed`, all else that the fits hold too.
std::string fits_text(const google::protobuf::RepeatedPtrField<v1::Fit>& fits, bool detailed);

/// "B50 … h (… to …)" or why there is none.
std::string headline_text(const v1::Fit& fit);

}  // namespace adtbench::cli
