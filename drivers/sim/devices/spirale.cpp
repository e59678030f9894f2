#include <fmt/core.h>

#include <cmath>

#include "drivers/reply.hpp"
#include "drivers/sim/devices/device.hpp"

namespace adtbench::sim {
namespace {

using drivers::lower_case;
using drivers::trim;
using Kind = Fault::Kind;

class Spirale final : public LineDevice {
 public:
  Spirale(World& world, std::string name)
      : world_(world),
        name_(std::move(name)),
        chamber_(world.chamber(name_)),
        manual_mode_(chamber_.running) {}

  void power_cycle() override {
    chamber_.running = manual_mode_ = false;
    chamber_.setpoint_c = world_.scenario().room_temperature_c;
    chamber_.humidity_setpoint_pct = 0;
  }

 private:
  std::optional<Reply> answer(const std::string& line) override {
    std::string reply = "NA";
    if (line.starts_with('?')) {
      const std::string_view name = trim(std::string_view(line).substr(1));
      if (const auto value = read(lower_case(name))) reply = fmt::format("{}={}", name, *value);
    } else if (const auto sides = drivers::split(line, '=');
               sides.size() == 2 && write(lower_case(sides[0]), sides[1])) {
      reply = line;
    }
    return Reply{reply + "\r\n"};
  }

  std::string sensed(std::string_view quantity, double value) {
    const double rounded = std::round(value * 10) / 10;
    world_.note(quantity, name_, rounded);
    return fmt::format("{:.1f}", rounded);
  }

  std::optional<std::string> read(const std::string& name) {
    const auto flag = [](bool set) { return set ? "1" : "0"; };
    if (name == "tcuve" || name == "tair") {
      if (world_.fault(Kind::sensor_lost, name_) != nullptr) return std::nullopt;
      if (!shown_c_ || world_.fault(Kind::sensor_frozen, name_) == nullptr) {
        shown_c_ = chamber_.air_c + world_.noise_now(name_, 0.05);
      }
      return sensed("temperature_c", *shown_c_);
    }
    if (name == "tproduit") return fmt::format("{:.1f}", chamber_.board_c);
    if (name == "humcuve") return sensed("humidity_pct", chamber_.humidity_pct);
    if (name == "conscuve") return fmt::format("{:.1f}", chamber_.setpoint_c);
    if (name == "conshum") return fmt::format("{:.1f}", chamber_.humidity_setpoint_pct);
    if (name == "marche_arret" || name == "cycleencours") return flag(chamber_.running);
    if (name == "defaut") return flag(world_.fault(Kind::alarm, name_) != nullptr);
    if (name == "ctporte") return flag(world_.fault(Kind::door_open, name_) == nullptr);
    return std::nullopt;
  }

  bool write(const std::string& name, std::string_view text) {
    if (name == "programme en cours") {
      manual_mode_ = lower_case(text) == "\"manual-mode\"";
      return manual_mode_;
    }
    const auto value = drivers::parse_number(text);
    if (!value) return false;
    if (name == "conscuve" && *value >= -70 && *value <= 180) {
      chamber_.setpoint_c = *value;
      world_.note("setpoint_c", name_, *value);
    } else if (name == "conshum" && *value >= 0 && *value <= 98) {
      chamber_.humidity_setpoint_pct = *value;
    } else if (name == "marche_arret" && (*value == 0 || (*value == 1 && manual_mode_))) {
      chamber_.running = *value == 1;
    } else {
      return false;
    }
    return true;
  }

  World& world_;
  std::string name_;
  World::Chamber& chamber_;
  bool manual_mode_;
  std::optional<double> shown_c_;
};

}  // namespace

std::unique_ptr<Device> simulate_spirale(World& world, const drivers::InstrumentSettings& settings) {
  return std::make_unique<Spirale>(world, settings.name);
}

}  // namespace adtbench::sim
