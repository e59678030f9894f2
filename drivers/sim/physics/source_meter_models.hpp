#pragma once

#include <string>
#include <utility>
#include <vector>

namespace adtbench::sim {

struct SourceMeterModel {
  std::string name;
  std::vector<std::string> channels;
  /// The corners of the DC operating area, as volts and amperes.
  std::vector<std::pair<double, double>> corners;
};

/// Returns the models of the Keithley 2600 series that a scenario can choose.
inline const std::vector<SourceMeterModel>& source_meter_models() {
  static const std::vector<SourceMeterModel> all = {
      {"2602B", {"a", "b"}, {{40.4, 1.01}, {6.06, 3.03}}},
      {"2601B", {"a"}, {{40.4, 1.01}, {6.06, 3.03}}},
      {"2612B", {"a", "b"}, {{202, 0.101}, {20.2, 1.515}}},
      {"2651A", {"a"}, {{40.4, 5.05}, {20.2, 10.1}, {10.1, 20.2}}}};
  return all;
}

}  // namespace adtbench::sim
