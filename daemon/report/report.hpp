#pragma once

#include <filesystem>

#include "daemon/dataset/measurements.hpp"

namespace adtbench {

struct ReportSubject {
  FitInput fit_input{};
  /// The name of the file that the data came from.
  std::string origin{};
  /// The path is empty if the data came from a table.
  std::filesystem::path database{};
  /// The number of the test, or 0 for the latest test.
  int test = 0;
  /// If the title is empty, the name of the test is used, or else the name of the file.
  std::string title{};
};

/// Returns the report as one printable HTML page that needs no other file and no script.
std::string report_html(const ReportSubject& subject);

}  // namespace adtbench
