#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "adtbench/v1/bench.pb.h"

namespace adtbench::cli {

/// Columns padded to line up.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

std::string progress_text(const v1::TestStatus& status);
std::string status_text(const v1::TestStatus& status);

/// Shows progress on stderr: one line that is redrawn on a terminal, and otherwise a line for each new fit
/// and each tenth of the test.
class ProgressLine {
 public:
  void show(const v1::TestStatus& status);
  void clear() const;

 private:
  bool on_terminal_ = is_terminal();
  std::string last_;
  int last_tenth_ = 0;
  static bool is_terminal();
};

void print_json(const google::protobuf::Message& message);

/// Says that a file has been written.
void print_written(const std::filesystem::path& file, bool json);

}  // namespace adtbench::cli
