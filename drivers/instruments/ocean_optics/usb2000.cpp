#include "drivers/instruments/ocean_optics/usb2000.hpp"

#include <fmt/core.h>

#include "drivers/instruments/ocean_optics/detector.hpp"
#include "drivers/protocol/reply.hpp"

namespace adtbench::drivers {
namespace {

using std::chrono::milliseconds;

constexpr std::size_t header_words = 7;
constexpr std::string_view ack = "\x06";
constexpr std::string_view nak = "\x15";

int word_at(std::string_view bytes, std::size_t index) { return big_endian_at(bytes, 2 * index); }

/// The RS-232 protocol. A command consists of letters and big-endian words, and each command is acknowledged.
class OverSerial final : public Detector {
 public:
  using Detector::Detector;

  // The protocol has no echo. But no other requests get the same replies as this long handshake, and any
  // unexpected byte during the handshake is an error.
  std::string connect() override {
    link.open();
    link.send("bB");
    link.drain(milliseconds(300));
    command("v");
    const int version = word_at(link.read_bytes(2), 0);
    const std::string serial = slot(0);
    read_calibration();
    return fmt::format("Ocean Optics USB2000+, {}, {}", serial, version);
  }

 private:
  void command(const std::string& bytes) {
    link.send(bytes);
    const std::string reply = link.read_bytes(1);
    if (reply == nak) link.refuse("the spectrometer refuses the command " + quote_bytes(bytes));
    if (reply != ack) link.reject(reply, "ACK");
  }

  /// No document says which character ends the text, so NUL, CR and LF are all accepted.
  std::string slot(int number) override {
    command("?x" + big_endian(number));
    std::string text;
    for (;;) {
      const char c = link.read_bytes(1)[0];
      if (c == '\0' || c == '\r' || c == '\n') break;
      text += c;
      if (text.size() > 16 || !is_printable(text)) link.reject(text, "the text of a calibration slot");
    }
    link.drain(milliseconds(20));
    return text;
  }

  void set_up(int integration_ms) override {
    command("T" + big_endian(0));
    command("A" + big_endian(1));
    command("I" + big_endian(integration_ms));
  }

  std::vector<double> read_counts(int integration_ms, bool fresh) override {
    constexpr std::size_t size = 2 * (header_words + pixels + 1);
    link.send("S", exposure_time(integration_ms) + link.transfer_time(size));
    const std::string start = link.read_bytes(1);
    if (start == "\x03") link.refuse("the spectrometer could not take a spectrum");
    if (start != "\x02") link.reject(start, "the start of a spectrum");
    const std::string frame = link.read_bytes(size);
    if (word_at(frame, 0) != 0xFFFF || word_at(frame, 1) != 0 || word_at(frame, 2) != 1 ||
        word_at(frame, 6) != 0 || word_at(frame, header_words + pixels) != 0xFFFD) {
      link.reject(frame, "a whole spectrum; the framing is lost");
    }
    link.expect_no_input();
    if (fresh && word_at(frame, 3) != integration_ms)
      link.reject(frame, fmt::format("a spectrum of {} ms", integration_ms));
    std::vector<double> counts(pixels);
    for (std::size_t i = 0; i < pixels; ++i) counts[i] = word_at(frame, header_words + i);
    return counts;
  }
};

/// The USB protocol. It has numbered commands and little-endian numbers. No command is acknowledged, so
/// settings are read back.
class OverUsb final : public Detector {
 public:
  using Detector::Detector;

  std::string connect() override {
    link.open();
    link.send("\x01");
    link.drain(milliseconds(100));
    // Each reply contains its slot number, so a late reply is detected.
    const std::string serial = slot(0);
    read_calibration();
    const auto saturation = static_cast<int>(number_at(raw_slot(17), 6, 2));
    if (saturation >= 4000) settings.saturation_counts = std::min(settings.saturation_counts, saturation);
    return "Ocean Optics USB2000+, " + serial;
  }

 private:
  static std::uint32_t number_at(const std::string& bytes, std::size_t place, std::size_t size) {
    std::uint32_t value = 0;
    while (size-- > 0) value = value << 8U | static_cast<unsigned char>(bytes[place + size]);
    return value;
  }

  /// Sends a command that is answered by exactly one message.
  std::string ask(const std::string& command, std::size_t size, Duration busy = {}) {
    link.send(command, busy);
    std::string reply = link.read_bytes(size);
    link.expect_no_input();
    return reply;
  }

  std::string raw_slot(int number) {
    const std::string command = {'\x05', static_cast<char>(number)};
    link.send(command);
    std::string reply = link.read_bytes(17);
    if (!reply.starts_with(command)) link.reject(reply, fmt::format("slot {}", number));
    // Some firmware versions add one byte of padding to the reply.
    link.drain({});
    return reply;
  }

  std::string slot(int number) override {
    const std::string reply = raw_slot(number);
    std::string text = reply.substr(2, reply.find('\0', 2) - 2);
    if (!is_printable(text)) link.reject(reply, "the text of a calibration slot");
    return text;
  }

  void set_up(int integration_ms) override {
    const auto microseconds = static_cast<std::uint32_t>(1000 * integration_ms);
    std::string command = "\x02";
    for (const unsigned shift : {0U, 8U, 16U, 24U}) command += static_cast<char>(microseconds >> shift);
    link.send({"\x0A\x00\x00", 3});
    link.send(command);
    const std::string status = ask("\xFE", 16);
    if (number_at(status, 0, 2) != pixels) link.reject(status, "the status of a detector of 2048 pixels");
    if (number_at(status, 2, 4) != microseconds || status[7] != 0)
      link.refuse(
          fmt::format("the spectrometer does not accept an integration time of {} ms", integration_ms));
  }

  std::vector<double> read_counts(int integration_ms, bool /*fresh*/) override {
    const std::string frame = ask("\x09", 2 * pixels + 1, exposure_time(integration_ms));
    if (frame.back() != '\x69') link.reject(frame, "a whole spectrum; the framing is lost");
    std::vector<double> counts(pixels);
    for (std::size_t i = 0; i < pixels; ++i) counts[i] = number_at(frame, 2 * i, 2);
    return counts;
  }
};

std::unique_ptr<Instrument> make_usb2000(const InstrumentSettings& settings, const Environment& environment) {
  if (settings.address.kind == Address::Kind::usb) return std::make_unique<OverUsb>(settings, environment);
  return std::make_unique<OverSerial>(settings, environment);
}

}  // namespace

Driver usb2000_driver() {
  return {.name = "ocean-usb2000",
          .roles = {Role::spectrometer},
          .transports = {Address::Kind::serial, Address::Kind::tcp, Address::Kind::usb},
          .make = make_usb2000};
}

}  // namespace adtbench::drivers
