#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "drivers/protocol/reply.hpp"
#include "drivers/sim/devices/device.hpp"

namespace adtbench::sim {
namespace {

constexpr int pixels = 2048;
constexpr int masked_pixels = 21;
constexpr std::array<double, 4> wavelength_cubic = {339.5, 0.38, -1.6e-5, -1.9e-9};
/// The detector's response is 1 at zero counts, and falls by this amount for each count.
constexpr double droop = 1.5e-6;
constexpr double offset_counts = 1500;
constexpr double peak_counts_per_ms = 400;  // from one typical unit
constexpr double die_share_of_flux = 0.024;
const char* const ack = "\x06";
const char* const nak = "\x15";

using drivers::big_endian;

std::string little_endian(std::uint32_t value, int size) {
  std::string bytes;
  for (; size > 0; --size, value >>= 8U) bytes += static_cast<char>(value);
  return bytes;
}

class Usb2000 final : public Device {
 public:
  Usb2000(BenchPhysics& physics, const drivers::InstrumentSettings& settings)
      : physics_(physics),
        name_(settings.name),
        baud_(settings.baud),
        over_usb_(settings.address.kind == drivers::Address::Kind::usb) {
    Random fixed(serial_number(name_));
    for (int i = 0; i < pixels; ++i) {
      const auto& c = wavelength_cubic;
      const double nm = c[0] + i * (c[1] + i * (c[2] + i * c[3]));
      const auto band = [nm](double centre, double width) {
        return std::exp(-std::pow((nm - centre) / width, 2) / 2);
      };
      const bool masked = i < masked_pixels;
      blue_[i] = masked ? 0 : band(450, 10);
      white_[i] = masked ? 0 : blue_[i] + 0.6 * band(565, 55);
      // The background is dark current and ambient light. Only the subtraction of a dark spectrum removes it.
      background_[i] = masked ? 0 : 2 + std::abs(gaussian(fixed, 0.5)) + 6 * band(545, 30);
    }
  }

  void power_cycle() override { integration_ms_ = exposed_ms_ = 10; }

  std::vector<Reply> receive(std::string& input) override {
    if (over_usb_) return receive_messages(input);
    std::vector<Reply> replies;
    while (!input.empty()) {
      const std::size_t size = command_size(input[0]);
      if (input.size() < size) break;
      const int word = size < 3 ? 0
                                : static_cast<unsigned char>(input[size - 2]) << 8 |
                                      static_cast<unsigned char>(input[size - 1]);
      replies.push_back(input[0] == 'S' ? spectrum() : Reply{answer(input.substr(0, size), word)});
      input.erase(0, size);
    }
    return replies;
  }

 private:
  /// Handles the USB bulk endpoints as one stream. Unknown commands and values that are out of range are
  /// silently ignored.
  std::vector<Reply> receive_messages(std::string& input) {
    std::vector<Reply> replies;
    while (!input.empty()) {
      const auto code = static_cast<unsigned char>(input[0]);
      const std::size_t size = code == 0x02 ? 5 : (code == 0x0A ? 3 : (code == 0x05 ? 2 : 1));
      if (input.size() < size) break;
      std::uint32_t value = 0;
      for (std::size_t i = size - 1; i > 0; --i) value = value << 8U | static_cast<unsigned char>(input[i]);
      std::string reply;
      if (code == 0x02 && value >= 1000 && value <= 65000000)
        integration_ms_ = static_cast<int>(value / 1000);
      if (code == 0x05)
        reply = (input.substr(0, 2) + (value <= 14 ? slot(static_cast<int>(value)) : ""))
                    .append(17, '\0')
                    .substr(0, 17);
      if (code == 0xFE)
        reply = (little_endian(pixels, 2) + little_endian(1000 * integration_ms_, 4)).append(10, '\0');
      if (code == 0x09) replies.push_back(spectrum());
      if (!reply.empty()) replies.push_back({reply});
      input.erase(0, size);
    }
    return replies;
  }

  static std::size_t command_size(char letter) {
    if (letter == '?') return 4;
    if (letter == 'I' || letter == 'A' || letter == 'T') return 3;
    return letter == 'b' ? 2 : 1;
  }

  std::string answer(const std::string& command, int word) {
    if (command == "bB" || (command[0] == 'T' && word == 0) || (command[0] == 'A' && word == 1)) return ack;
    if (command[0] == 'I' && word >= 1 && word <= 65000) {
      integration_ms_ = word;
      return ack;
    }
    if (command == "v") return std::string(ack) + "\x0b\xb8";
    if (command.starts_with("?x") && word <= 14) return ack + slot(word) + '\0';
    return nak;
  }

  [[nodiscard]] std::string slot(int number) const {
    if (number == 0) return fmt::format("USB2+H{}", serial_number(name_));
    if (number == 14) return "1";
    const double value = number <= 4   ? wavelength_cubic[number - 1]
                         : number == 6 ? 1
                         : number == 7 ? -droop
                                       : 0;
    return fmt::format("{:.6e}", value);
  }

  /// The returned spectrum was exposed before the request. It has the light and the integration time that
  /// applied at the previous request.
  Reply spectrum() {
    Random& random = physics_.random(name_);
    std::normal_distribution<double> noise;
    std::string frame = "\x02";
    for (const int word : {0xFFFF, 0, 1, exposed_ms_, 0, 0, 0}) frame += big_endian(word);
    if (over_usb_) frame.clear();
    for (int i = 0; i < pixels; ++i) {
      const double linear =
          (exposed_light_ * peak_counts_per_ms * (white_[i] - blue_lost_ * blue_[i]) + background_[i]) *
          exposed_ms_;
      const double counts =
          offset_counts + linear / (1 + droop * linear) + noise(random) * std::sqrt(100 + linear / 2);
      const auto word =
          static_cast<int>(std::clamp(glare_ && i >= masked_pixels ? 65535 : counts, 0.0, 65535.0));
      frame += over_usb_ ? little_endian(word, 2) : big_endian(word);
    }
    frame += over_usb_ ? "\x69" : big_endian(0xFFFD);
    if (physics_.faults().trigger(Fault::Kind::lose_framing, name_, physics_.now()) != nullptr)
      frame.insert(1001, 1, '\0');

    const double light = physics_.light(name_);
    if (light == 0 || exposed_light_ == 0)
      coupling_ = 1 + gaussian(random, physics_.scenario().flux_noise_pct / 100);
    exposed_light_ = light * coupling_;
    exposed_ms_ = integration_ms_;
    glare_ = light > 0 && physics_.fault(Fault::Kind::saturate, name_) != nullptr;
    for (const BenchPhysics::Unit& unit : physics_.units()) {
      if (!unit.emits_light || unit.string.spectrometer != name_) continue;
      physics_.record("light", unit.wiring.name, exposed_light_);
      // Nearly all of the flux comes from the phosphor. So at the same flux, a bluer unit emits more light
      // from its die.
      const double kept = physics_.fault(Fault::Kind::discolour, unit.wiring.name) != nullptr ? 0.85 : 1;
      const double die = 1 / (1 - unit.led.phosphor_loss());
      blue_lost_ = 1 - kept * die;
      exposed_light_ /= 1 + die_share_of_flux * (die - 1);
    }
    return {frame, std::chrono::milliseconds(integration_ms_) +
                       from_seconds(over_usb_ ? 0.002 : 10.0 * static_cast<double>(frame.size()) / baud_)};
  }

  BenchPhysics& physics_;
  std::string name_;
  int baud_;
  bool over_usb_;
  std::array<double, pixels> white_{};
  std::array<double, pixels> blue_{};
  double blue_lost_ = 0;
  std::array<double, pixels> background_{};
  int integration_ms_ = 10;
  int exposed_ms_ = 10;
  double exposed_light_ = 0;
  double coupling_ = 1;
  bool glare_ = false;
};

}  // namespace

std::unique_ptr<Device> simulate_usb2000(BenchPhysics& physics, const drivers::InstrumentSettings& settings) {
  return std::make_unique<Usb2000>(physics, settings);
}

}  // namespace adtbench::sim
