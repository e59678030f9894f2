#pragma once

#include <filesystem>

#include "daemon/dataset/measurements.hpp"

namespace adtbench {

struct ReportSubject {
  Source source{};
  /// The name of the file that it came from.
  std::string origin{};
  /// Empty for a table.
  std::filesystem::path database{};
  /// 0 for the latest.
  int test = 0;
  /// Empty for the test's name, or the file's.
  std::string title{};
};

/// One page that needs no other file and no script, and prints.
std::string report_html(const ReportSubject& subject);

}  // namespace adtbench
