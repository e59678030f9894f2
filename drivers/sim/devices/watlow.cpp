#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "drivers/protocol/modbus.hpp"
#include "drivers/protocol/reply.hpp"
#include "drivers/sim/devices/hardware.hpp"
#include "drivers/sim/devices/scpi.hpp"

namespace adtbench::sim {
namespace {

using drivers::big_endian;
using drivers::big_endian_at;

/// The two control loops of a controller that is set to °F, as many are on delivery. If no event output is
/// wired to start the chamber, the chamber always runs.
class Loops {
 public:
  Loops(BenchPhysics& physics, const drivers::InstrumentSettings& settings)
      : controller_(physics, settings.name), event_(settings.run_event()) {}

  /// An open sensor gives a reading far above any valid range.
  double actual(int loop) {
    return loop == 0 ? shown(controller_.temperature_c().value_or(1500))
                     : controller_.humidity_pct().value_or(1500);
  }
  [[nodiscard]] double setpoint(int loop) const {
    return loop == 0 ? shown(controller_.chamber.setpoint_c) : controller_.chamber.humidity_setpoint_pct;
  }

  bool set(int loop, double value) {
    if (event_ == 0) controller_.chamber.running = true;
    return loop == 0 ? controller_.set_temperature(fahrenheit ? (value - 32) / 1.8 : value)
                     : controller_.set_humidity(value);
  }

  [[nodiscard]] bool event(int number) const { return number == event_ && controller_.chamber.running; }
  void set_event(int number, bool on) {
    if (number == event_) controller_.chamber.running = on;
  }

  void power_cycle() {
    controller_.power_cycle();
    fahrenheit = true;
  }

  bool fahrenheit = true;

 private:
  [[nodiscard]] double shown(double celsius) const { return fahrenheit ? 1.8 * celsius + 32 : celsius; }

  Controller controller_;
  int event_;
};

class ModbusDevice : public Device {
 public:
  ModbusDevice(BenchPhysics& physics, const drivers::InstrumentSettings& settings)
      : loops(physics, settings),
        rtu(uses_rtu(settings)),
        station_(static_cast<char>(settings.station().value_or(1))) {}

  void power_cycle() final { loops.power_cycle(); }

  std::vector<Reply> receive(std::string& input) final {
    std::vector<Reply> replies;
    while (input.size() >= 8) {
      const std::size_t size = rtu ? (input[1] == 0x10 ? 9 + static_cast<unsigned char>(input[6]) : 8)
                                   : 6 + std::max<int>(big_endian_at(input, 4), 2);
      if (input.size() < size) break;
      const std::string frame = input.substr(0, size);
      input.erase(0, size);
      if (!rtu) {
        const std::string answer = execute(frame.substr(7));
        replies.push_back(
            {frame.substr(0, 4) + big_endian(static_cast<int>(answer.size()) + 1) + frame[6] + answer});
      } else if (frame[0] == station_ && checksum(frame) == 0) {
        const std::string answer = station_ + execute(frame.substr(1, size - 3));
        replies.push_back(
            {answer + static_cast<char>(checksum(answer)) + static_cast<char>(checksum(answer) >> 8U)});
      }
    }
    return replies;
  }

 protected:
  using Words = std::vector<std::uint16_t>;

  /// If the controller does not have the register or does not accept the value, `read` returns no words and
  /// `write` returns false.
  virtual Words read(int address, int count) = 0;
  virtual bool write(int address, const Words& values) = 0;

  Loops loops;
  bool rtu;

 private:
  static unsigned checksum(const std::string& bytes) {
    unsigned crc = 0xFFFF;
    for (const char byte : bytes) {
      crc ^= static_cast<unsigned char>(byte);
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1U ^ ((crc & 1U) != 0 ? 0xA001U : 0);
    }
    return crc;
  }

  std::string execute(const std::string& request) {
    const char function = request[0];
    const auto exception = [&](char code) { return std::string{static_cast<char>(function | 0x80), code}; };
    if (request.size() < 5 || (function != 3 && function != 6 && function != 0x10)) return exception(1);
    if (function == 3) {
      const Words words = read(big_endian_at(request, 1), big_endian_at(request, 3));
      std::string answer = {function, static_cast<char>(2 * words.size())};
      for (const std::uint16_t word : words) answer += big_endian(word);
      return words.empty() ? exception(2) : answer;
    }
    Words values;
    for (std::size_t place = function == 6 ? 3 : 6; place + 1 < request.size(); place += 2)
      values.push_back(big_endian_at(request, place));
    return !values.empty() && write(big_endian_at(request, 1), values) ? request.substr(0, 5) : exception(3);
  }

  char station_;
};

class F4 final : public ModbusDevice {
 public:
  using ModbusDevice::ModbusDevice;

 private:
  static int event_at(int address) {
    return address >= 2000 && address <= 2070 && address % 10 == 0 ? (address - 1990) / 10 : 0;
  }

  Words read(int address, int count) override {
    const auto tenths = [](double value) {
      return std::isnan(value) ? Words{} : Words{static_cast<std::uint16_t>(std::lround(10 * value))};
    };
    if (address == 0 && count == 3) return {5270, 12, 3456};
    if (count != 1) return {};
    if (address == 100 || address == 104) return tenths(loops.actual(address == 100 ? 0 : 1));
    if (address == 300 || address == 319) return tenths(loops.setpoint(address == 300 ? 0 : 1));
    if (address == 606 || address == 616) return {1};
    if (event_at(address) > 0) return {static_cast<std::uint16_t>(loops.event(event_at(address)))};
    return address == 901 ? Words{0} : Words{};
  }

  bool write(int address, const Words& values) override {
    if (values.size() != 1) return false;
    if (address == 300 || address == 319)
      return loops.set(address == 300 ? 0 : 1, static_cast<std::int16_t>(values[0]) / 10.0);
    if (event_at(address) > 0) loops.set_event(event_at(address), values[0] != 0);
    return event_at(address) > 0;
  }
};

class F4t final : public ModbusDevice {
 public:
  using ModbusDevice::ModbusDevice;

 private:
  static int event_at(int address) {
    return address >= 16594 && address <= 16600 && address % 2 == 0 ? (address - 16592) / 2 : 0;
  }

  Words read(int address, int count) override {
    const auto halves = [](double value) {
      if (std::isnan(value)) return Words{};
      const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
      return Words{static_cast<std::uint16_t>(bits & 0xFFFFU), static_cast<std::uint16_t>(bits >> 16U)};
    };
    if (count == 2 && (address == 2820 || address == 2980))
      return halves(loops.actual((address - 2820) / 160));
    if (count == 2 && (address == 2782 || address == 2942))
      return halves(loops.setpoint((address - 2782) / 160));
    if (count == 1 && event_at(address) > 0)
      return {static_cast<std::uint16_t>(loops.event(event_at(address)) ? 63 : 62)};
    return count == 1 && address == (rtu ? 14080 : 6730) ? Words{30} : Words{};
  }

  bool write(int address, const Words& values) override {
    if (values.size() == 2 && (address == 2782 || address == 2942))
      return loops.set((address - 2782) / 160, std::bit_cast<float>(values[0] + 65536U * values[1]));
    if (event_at(address) > 0) loops.set_event(event_at(address), values[0] == 63);
    return event_at(address) > 0;
  }
};

class F4tScpi final : public ScpiDevice {
 public:
  F4tScpi(BenchPhysics& physics, const drivers::InstrumentSettings& settings)
      : ScpiDevice(fmt::format("\"Watlow Electric\",\"F4T1L4EAA2C1AAA\",{},\"04.07.0012\"",
                               serial_number(settings.name)),
                   "\n"),
        loops_(physics, settings) {}

 private:
  void reset(bool /*commanded*/) override { loops_.power_cycle(); }

  std::string query(const std::string& header, const std::string& /*argument*/) override {
    for (const int loop : {0, 1}) {
      if (header == fmt::format("sour:clo{}:pval?", loop + 1))
        return fmt::format("{:.3f}", loops_.actual(loop));
      if (header == fmt::format("sour:clo{}:spo?", loop + 1))
        return fmt::format("{:.3f}", loops_.setpoint(loop));
    }
    for (int event = 1; event <= 7; ++event) {
      if (header == fmt::format("outp{}:stat?", event)) return loops_.event(event) ? "ON" : "OFF";
    }
    if (header != "unit:temp?") undefined();
    return loops_.fahrenheit ? "F" : "C";
  }

  void set(const std::string& header, const std::string& argument) override {
    if (header == "unit:temp") loops_.fahrenheit = argument == "f";
    for (const int loop : {0, 1}) {
      if (header == fmt::format("sour:clo{}:spo", loop + 1)) loops_.set(loop, number(argument, -1000, 1000));
    }
    for (int event = 1; event <= 7; ++event) {
      if (header == fmt::format("outp{}:stat", event)) loops_.set_event(event, boolean(argument));
    }
  }

  Loops loops_;
};

}  // namespace

std::unique_ptr<Device> simulate_watlow_f4(BenchPhysics& physics,
                                           const drivers::InstrumentSettings& settings) {
  return std::make_unique<F4>(physics, settings);
}

std::unique_ptr<Device> simulate_watlow_f4t(BenchPhysics& physics,
                                            const drivers::InstrumentSettings& settings) {
  return std::make_unique<F4t>(physics, settings);
}

std::unique_ptr<Device> simulate_watlow_f4t_scpi(BenchPhysics& physics,
                                                 const drivers::InstrumentSettings& settings) {
  return std::make_unique<F4tScpi>(physics, settings);
}

}  // namespace adtbench::sim
