#pragma once

#include <filesystem>

#include "daemon/cli/common/arguments.hpp"
#include "daemon/config/bench.hpp"

namespace adtbench::cli {

struct BenchToServe {
  Bench bench;
  std::filesystem::path directory;
  /// If this is not empty, it says what is wrong with the bench file, and `bench` is the last good one.
  std::string problem;
};

/// Reads the bench file. If it is broken, or lacks outputs that may still be on, the last good one is used to
/// switch them off. Throws `BadInput` if the file is broken and no output can be on.
BenchToServe bench_to_serve(const BenchArguments& arguments);

/// Keeps a copy of a working bench file in the data directory. Only the daemon's user can read the copy,
/// because it has the secrets of the alerts.
class LastGoodBench {
 public:
  LastGoodBench(const std::filesystem::path& directory, const Bench& bench);

  /// Writes the copy if it has not been written yet, or has been deleted.
  void keep_saved();

 private:
  std::filesystem::path file_;
  std::string text_;
  bool saved_ = false;
};

}  // namespace adtbench::cli
