#include "daemon/store/spectra/lamp_history.hpp"

namespace adtbench {

LampHistory::LampHistory(Archive& archive, int test) {
  std::string previous;
  for (const Revision& revision : archive.revisions(test)) {
    if (std::exchange(previous, revision.bench_toml) != revision.bench_toml)
      benches_.emplace_back(revision.time, parse_bench(revision.bench_toml, "the stored bench"));
  }
}

const std::optional<drivers::LampCalibration>& LampHistory::at(const std::string& unit, UtcTime time) const {
  static const std::optional<drivers::LampCalibration> none;
  const std::optional<drivers::LampCalibration>* found = &none;
  for (const auto& [since, bench] : benches_) {
    const std::optional<drivers::LampCalibration>& lamp = bench.calibration_of(unit);
    if (lamp && (since <= time || !*found)) found = &lamp;
  }
  return *found;
}

}  // namespace adtbench
