#pragma once

#include <filesystem>
#include <memory>

#include "daemon/config/bench.hpp"
#include "daemon/store/directory_lock.hpp"
#include "drivers/api/roles.hpp"
#include "drivers/sim/timeline.hpp"
#include "drivers/trace/trace.hpp"

namespace adtbench {

std::filesystem::path simulator_folder(const std::filesystem::path& data_directory);

/// Provides the instruments and the clock of a bench: either the real ones, or those of a simulator.
class BenchLink {
 public:
  /// For a simulated bench, runs the simulator in this process if `own_simulator` is true. Otherwise it
  /// connects to the simulator that serves `data_directory`.
  BenchLink(const Bench& bench, const std::filesystem::path& data_directory, bool own_simulator);

  Clock& clock() { return *clock_; }
  std::unique_ptr<drivers::Instrument> make_instrument(drivers::InstrumentSettings settings);

  /// Returns the seed of the simulator in this process. A data directory that was used before keeps its seed.
  [[nodiscard]] std::uint32_t seed() const { return seed_; }

 private:
  std::optional<DirectoryLock> simulator_lock_;
  std::unique_ptr<sim::Timeline> timeline_;
  std::unique_ptr<Clock> clock_;
  std::optional<drivers::TraceFile> trace_;
  std::uint32_t seed_ = 0;
};

}  // namespace adtbench
