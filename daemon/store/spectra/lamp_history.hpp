#pragma once

#include "daemon/config/bench.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// The lamp calibrations of a test's spectrometers, in each revision of its bench file.
///
/// A calibration applies from the revision that brought it in. Otherwise a new one would also change the old
/// spectra, and its correction would cancel out. Spectra from before the first calibration use that first
/// one.
class LampHistory {
 public:
  LampHistory(Archive& archive, int test);

  /// Returns the calibration for a unit's spectrum that was measured at this time.
  [[nodiscard]] const std::optional<drivers::LampCalibration>& at(const std::string& unit,
                                                                  UtcTime time) const;

 private:
  std::vector<std::pair<UtcTime, Bench>> benches_;
};

}  // namespace adtbench
