#pragma once

#include <atomic>
#include <filesystem>
#include <fstream>
#include <memory>
#include <mutex>
#include <vector>

#include "drivers/sim/physics/bench_physics.hpp"
#include "drivers/sim/timeline.hpp"
#include "drivers/sim/wire.hpp"

namespace adtbench::sim {

/// A bench of simulated instruments on loopback sockets and pseudo-terminals.
///
/// It has no thread of its own and acts only within `advance`, so runs with the same seed are identical. Its
/// state is saved in `folder`. A later simulator on that folder continues with the same units, settings and
/// time.
class Simulator final : public Timeline {
 public:
  /// If `keep_ports` is true, an instrument whose address is on 127.0.0.1 listens at that address. Other
  /// instruments use any free port.
  Simulator(const drivers::Wiring& wiring, Scenario scenario, const std::filesystem::path& folder,
            bool keep_ports);
  ~Simulator() override;

  Moment advance(Instant to) override;
  [[nodiscard]] UtcTime origin() const override { return origin_; }
  [[nodiscard]] double speed() const override;
  drivers::Address address_of(const std::string& instrument) override;
  drivers::ThermalImage scene(const std::string& camera) override;

  /// Waits in real time for input to an instrument or on the descriptors `others`. Returns whether there is
  /// input.
  bool wait_for_input(const std::vector<int>& others, Duration longest);

  [[nodiscard]] const Scenario& scenario() const { return physics_->scenario(); }
  /// The true state of the simulated bench. Use it only between calls of `advance`.
  BenchPhysics& physics() { return *physics_; }

 private:
  void load(const drivers::Wiring& wiring, Scenario scenario, const std::filesystem::path& file);
  void save();
  std::vector<Wire*> wires_with_input(const std::vector<int>& others, Duration longest);
  void apply_faults();
  [[nodiscard]] Instant next_event();
  [[nodiscard]] Instant next_wait() const;

  std::mutex mutex_;
  std::unique_ptr<BenchPhysics> physics_;
  std::vector<Wire> wires_;
  std::map<std::string, drivers::Address> folders_;
  UtcTime origin_;
  std::ofstream state_;
  /// This file appears at each of the scenario's `wait_at`. The time stands still until it is deleted.
  std::filesystem::path waiting_file_;
  std::atomic<bool> waiting_ = false;
};

}  // namespace adtbench::sim
