#include "daemon/service/bench_link.hpp"

#include <fmt/core.h>

#include "daemon/common/errors.hpp"
#include "drivers/catalogue/catalogue.hpp"
#include "drivers/sim/control.hpp"
#include "drivers/sim/virtual_clock.hpp"
#include "drivers/transport/transport.hpp"

namespace adtbench {

std::filesystem::path simulator_folder(const std::filesystem::path& data_directory) {
  return data_directory / "simulator";
}

BenchLink::BenchLink(const Bench& bench, const std::filesystem::path& data_directory, bool own_simulator) {
  const std::filesystem::path folder = simulator_folder(data_directory);
  try {
    if (!bench.trace.empty()) trace_.emplace(bench.trace);
  } catch (const std::exception& error) {
    throw BadInput(std::string("--trace: ") + error.what());
  }
  if (!bench.simulator) {
    clock_ = std::make_unique<SystemClock>();
    return;
  }
  if (own_simulator) {
    simulator_lock_.emplace(folder, "simulator");
    auto simulator = std::make_unique<sim::Simulator>(bench.wiring, *bench.simulator, folder, false);
    seed_ = simulator->scenario().seed;
    timeline_ = std::move(simulator);
  }
  // The daemon and the simulator may have been started at the same time, so wait for the simulator.
  for (int tries = 0; !timeline_ && !(timeline_ = sim::attach_to_simulator(folder)); ++tries) {
    if (tries == 100) {
      throw WrongState(
          fmt::format("this bench is simulated, and no simulator serves {}. Run `adtbench simulate` on "
                      "the same directory, or add --simulate",
                      data_directory.string()));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  clock_ = std::make_unique<sim::VirtualClock>(*timeline_);
}

std::unique_ptr<drivers::Instrument> BenchLink::make_instrument(drivers::InstrumentSettings settings) {
  drivers::Environment environment = drivers::hardware_environment(*clock_);
  if (timeline_) {
    settings.simulator_address = timeline_->address_of(settings.name);
    environment.scene = [this, name = settings.name] { return timeline_->scene(name); };
  }
  if (trace_) return make_traced(settings, environment, trace_->sink(settings.name, *clock_));
  return driver_of(settings).make(settings, environment);
}

}  // namespace adtbench
