#pragma once

#include <string>

#include "daemon/results/fit_wording.hpp"

namespace adtbench::cli {

/// Lifetimes, forecasts and warnings, by condition. With `detailed`, all else that the fits hold too.
std::string fits_text(const google::protobuf::RepeatedPtrField<v1::Fit>& fits, bool detailed);

}  // namespace adtbench::cli
