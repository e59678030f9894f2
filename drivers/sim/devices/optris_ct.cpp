#include <cmath>

#include "drivers/protocol/reply.hpp"
#include "drivers/sim/devices/device.hpp"
#include "drivers/sim/devices/hardware.hpp"

namespace adtbench::sim {
namespace {

/// A pyrometer that is aimed at the unit that uses it as a camera. If there is no such unit, it is aimed into
/// the chamber that uses it as a thermometer.
class OptrisCt final : public Device {
 public:
  OptrisCt(BenchPhysics& physics, const drivers::InstrumentSettings& settings)
      : physics_(physics), settings_(settings), chamber_sensor_(physics, settings.name) {}

  void power_cycle() override {}

  std::vector<Reply> receive(std::string& input) override {
    const std::size_t start = settings_.station() ? 1 : 0;
    std::vector<Reply> replies;
    while (input.size() > start) {
      const std::size_t size = start + (input[start] == '\x84' ? 4 : 1);
      if (input.size() < size) break;
      const std::string command = input.substr(start, size - start);
      const bool ours = !settings_.station() || input[0] == static_cast<char>(0xB0 + *settings_.station());
      input.erase(0, ours ? size : 1);
      if (!ours) continue;
      const bool sets = command.size() == 4 && (command[0] ^ command[1] ^ command[2]) == command[3];
      if (sets) emissivity_ = drivers::big_endian_at(command, 1);
      if (sets || command == "\x04") replies.push_back({drivers::big_endian(emissivity_)});
      if (command == "\x01")
        replies.push_back(
            {drivers::big_endian(static_cast<int>(std::min(std::round(10 * target_c()) + 1000, 65535.0)))});
    }
    return replies;
  }

 private:
  double target_c() {
    for (const BenchPhysics::Unit& unit : physics_.units()) {
      if (unit.string.camera == settings_.name && unit.wiring.region)
        return physics_.scene(settings_).mean_temperature_c(*unit.wiring.region).value_or(1e9);
    }
    return chamber_sensor_.celsius(1);
  }

  BenchPhysics& physics_;
  drivers::InstrumentSettings settings_;
  Scanner chamber_sensor_;
  int emissivity_ = 970;
};

}  // namespace

std::unique_ptr<Device> simulate_optris_ct(BenchPhysics& physics,
                                           const drivers::InstrumentSettings& settings) {
  return std::make_unique<OptrisCt>(physics, settings);
}

}  // namespace adtbench::sim
