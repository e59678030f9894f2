#pragma once

#include "daemon/cli/common/arguments.hpp"
#include "daemon/config/bench.hpp"

namespace adtbench::cli {

/// Reads the bench file that the arguments name, or the bench of the demo if they name none.
Bench read_bench(const BenchArguments& arguments);

}  // namespace adtbench::cli
