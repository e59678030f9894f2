#include "drivers/ocean_optics/usb2000.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "drivers/reply.hpp"
#include "drivers/transport/link.hpp"

namespace adtbench::drivers {
namespace {

using std::chrono::milliseconds;

constexpr std::size_t pixels = 2048;
constexpr std::size_t header_words = 7;
constexpr std::size_t first_dark_pixel = 6;
constexpr std::size_t dark_pixels = 15;
constexpr std::string_view ack = "\x06";
constexpr std::string_view nak = "\x15";

std::string word(int value) { return {static_cast<char>(value >> 8), static_cast<char>(value & 0xFF)}; }

int word_at(std::string_view bytes, std::size_t index) {
  return static_cast<unsigned char>(bytes[2 * index]) << 8 | static_cast<unsigned char>(bytes[2 * index + 1]);
}

double polynomial(const std::vector<double>& coefficients, double x) {
  return std::accumulate(coefficients.rbegin(), coefficients.rend(), 0.0,
                         [x](double sum, double coefficient) { return sum * x + coefficient; });
}

class Usb2000 final : public Instrument, public Spectrometer {
 public:
  Usb2000(const InstrumentSettings& settings, Clock& clock) : link_(settings, clock), settings_(settings) {}

  // There is no echo. Nothing else is answered like this long handshake, and any stray byte in it is an
  // error.
  std::string connect() override {
    link_.open();
    link_.send("bB");
    link_.drain(milliseconds(300));
    command("v");
    const int version = word_at(link_.read_bytes(2), 0);
    const std::string serial = slot(0);
    read_calibration();
    return fmt::format("Ocean Optics USB2000+, {}, {}", serial, version);
  }

  void disconnect() override { link_.close(); }

  [[nodiscard]] const std::vector<double>& wavelengths_nm() const override { return wavelengths_nm_; }
  [[nodiscard]] int longest_integration_ms() const override { return settings_.longest_integration_ms; }

  // The detector runs freely, so the first spectra after any change were exposed before it.
  Spectrum acquire(int integration_ms) override {
    command("T" + word(0));
    command("A" + word(1));
    command("I" + word(integration_ms));
    for (int stale = 0; stale < settings_.stale_spectra; ++stale) read_frame(integration_ms);
    const std::string frame = read_frame(integration_ms);
    if (word_at(frame, 3) != integration_ms)
      link_.reject(frame, fmt::format("a spectrum of {} ms", integration_ms));

    Spectrum spectrum{std::vector<double>(pixels), integration_ms};
    for (std::size_t i = 0; i < pixels; ++i) spectrum.counts[i] = word_at(frame, header_words + i);
    const auto dark = spectrum.counts.begin() + first_dark_pixel;
    const double offset = std::accumulate(dark, dark + dark_pixels, 0.0) / dark_pixels;
    const double highest = *std::max_element(dark, spectrum.counts.end());
    spectrum.fill = highest >= settings_.saturation_counts
                        ? 1
                        : (highest - offset) / (settings_.saturation_counts - offset);
    for (double& count : spectrum.counts)
      count = (count - offset) / polynomial(non_linearity_, count - offset);
    return spectrum;
  }

 private:
  void command(const std::string& bytes) {
    link_.send(bytes);
    const std::string reply = link_.read_bytes(1);
    if (reply == nak) link_.refuse("the spectrometer declines " + quoted(bytes));
    if (reply != ack) link_.reject(reply, "ACK");
  }

  /// No document settles what ends the text, so NUL, CR and LF are all taken.
  std::string slot(int number) {
    command("?x" + word(number));
    std::string text;
    for (;;) {
      const char c = link_.read_bytes(1)[0];
      if (c == '\0' || c == '\r' || c == '\n') break;
      text += c;
      if (text.size() > 16 || !is_printable(text)) link_.reject(text, "the text of a calibration slot");
    }
    link_.drain(milliseconds(20));
    return text;
  }

  std::vector<double> number_slots(int first, int count) {
    std::vector<double> numbers;
    for (int number = first; number < first + count; ++number) {
      const std::string text = slot(number);
      const auto value = parse_number(trim(text));
      if (!value) link_.reject(text, fmt::format("a number in calibration slot {}", number));
      numbers.push_back(*value);
    }
    return numbers;
  }

  void read_calibration() {
    const std::vector<double> cubic = number_slots(1, 4);
    wavelengths_nm_.resize(pixels);
    for (std::size_t i = 0; i < pixels; ++i) wavelengths_nm_[i] = polynomial(cubic, static_cast<double>(i));
    if (!std::ranges::is_sorted(wavelengths_nm_) || wavelengths_nm_.front() < 100 ||
        wavelengths_nm_.back() > 3000) {
      link_.refuse("the wavelength calibration in slots 1 to 4 is not plausible");
    }
    const double order = number_slots(14, 1)[0];
    if (order < 0 || order > 7) link_.refuse("the order of the non-linearity in slot 14 is not from 0 to 7");
    non_linearity_ = order < 1 ? std::vector{1.0} : number_slots(6, static_cast<int>(order) + 1);
    for (int count = 0; count < settings_.saturation_counts; count += 1000) {
      const double response = polynomial(non_linearity_, count);
      if (response < 0.5 || response > 2) {
        link_.refuse("the non-linearity in slots 6 to 13 is not plausible below saturation_counts");
      }
    }
  }

  std::string read_frame(int integration_ms) {
    constexpr std::size_t size = 2 * (header_words + pixels + 1);
    // An exposure at the previous integration time may have to end first.
    link_.send("S", 2 * milliseconds(std::max(integration_ms, settings_.longest_integration_ms)) +
                        link_.transfer_time(size));
    const std::string start = link_.read_bytes(1);
    if (start == "\x03") link_.refuse("the spectrometer could not take a spectrum");
    if (start != "\x02") link_.reject(start, "the start of a spectrum");
    std::string frame = link_.read_bytes(size);
    if (word_at(frame, 0) != 0xFFFF || word_at(frame, 1) != 0 || word_at(frame, 2) != 1 ||
        word_at(frame, 6) != 0 || word_at(frame, header_words + pixels) != 0xFFFD) {
      link_.reject(frame, "a whole spectrum; the framing is lost");
    }
    link_.expect_no_input();
    return frame;
  }

  Link link_;
  InstrumentSettings settings_;
  std::vector<double> wavelengths_nm_;
  std::vector<double> non_linearity_;
};

}  // namespace

std::unique_ptr<Instrument> make_usb2000(const InstrumentSettings& settings,
                                         const Surroundings& surroundings) {
  return std::make_unique<Usb2000>(settings, surroundings.clock);
}

}  // namespace adtbench::drivers
