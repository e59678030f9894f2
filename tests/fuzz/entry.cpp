// The entry point for libFuzzer. The environment variable ADTBENCH_FUZZ selects the target.

#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto target = adtbench::tests::fuzz_targets().at(std::getenv("ADTBENCH_FUZZ"));
  target({data, data + size});
  return 0;
}
