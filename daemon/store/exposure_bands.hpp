#pragma once

#include <map>
#include <tuple>

#include "daemon/store/records.hpp"

namespace adtbench {

/// Sums the exposure between two readouts within bands of 1 K, 1 mA and 2 points of humidity, each at its
/// mean stress. Bands of under a thousandth of that time, as on a ramp, are joined up to 10 K: those are most
/// of them.
class ExposureBands {
 public:
  void add(const Exposure& exposure) { add(exposure, 1); }

  /// In order of readouts.
  [[nodiscard]] std::vector<Exposure> merged() const;

 private:
  void add(const Exposure& exposure, int width_k);

  std::map<std::tuple<int, std::string, std::string, std::size_t, long, int, double, long, long, Certainty>,
           Exposure>
      bands_;
};

}  // namespace adtbench
