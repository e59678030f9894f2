#pragma once

#include <map>
#include <tuple>

#include "daemon/store/records.hpp"

namespace adtbench {

/// Sums the exposure between two readouts in bands that are 1 K, 1 mA and 2 percentage points of humidity
/// wide. Each band has the time-weighted mean stress of its records. Most bands contain less than a
/// thousandth of the time between the readouts, for example on a ramp. These short bands are merged into
/// bands that are 10 K wide.
class ExposureBands {
 public:
  void add(const Exposure& exposure) { add(exposure, 1); }

  /// Returns the bands in the order of the readouts.
  [[nodiscard]] std::vector<Exposure> merged() const;

 private:
  void add(const Exposure& exposure, int width_k);

  std::map<std::tuple<int, std::string, std::string, std::size_t, long, int, double, long, long, Certainty,
                      std::optional<double>>,
           Exposure>
      bands_;
};

}  // namespace adtbench
