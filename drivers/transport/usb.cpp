#include <fmt/core.h>
#include <libusb.h>

#include <algorithm>
#include <array>
#include <vector>

#include "drivers/api/errors.hpp"
#include "drivers/transport/ports.hpp"
#include "drivers/transport/transport.hpp"

namespace adtbench::drivers {
namespace {

constexpr unsigned char commands = 0x01;
constexpr unsigned char replies = 0x81;
constexpr unsigned char spectra = 0x82;

class UsbTransport final : public Transport {
 public:
  UsbTransport(const Address& address, Clock& clock) : clock_(clock) {
    libusb_context* context = nullptr;
    require(libusb_init(&context), "USB cannot be used");
    context_.reset(context);
    libusb_device** list = nullptr;
    const ssize_t count = libusb_get_device_list(context, &list);
    require(static_cast<int>(std::min<ssize_t>(count, 0)), "USB cannot be used");
    std::string problem =
        "no such instrument is plugged in. `adtbench ports` lists the connected instruments";
    for (ssize_t i = 0; i < count && !handle_; ++i) {
      libusb_device_descriptor descriptor{};
      libusb_get_device_descriptor(list[i], &descriptor);
      if (static_cast<int>(static_cast<unsigned>(descriptor.idVendor) << 16U | descriptor.idProduct) !=
          address.port)
        continue;
      try {
        claim(list[i], address.target);
      } catch (const Unreachable& error) {
        handle_.reset();
        problem = error.what();
      }
    }
    libusb_free_device_list(list, 1);
    if (!handle_) throw Unreachable(problem);
  }

  void write(std::string_view bytes, Instant deadline) override {
    constexpr char request_spectrum = 0x09;
    std::vector<unsigned char> data(bytes.begin(), bytes.end());
    int sent = 0;
    require(libusb_bulk_transfer(handle_.get(), commands, data.data(), static_cast<int>(data.size()), &sent,
                                 left_ms(deadline)),
            "cannot write");
    reply_endpoint_ = bytes.starts_with(request_spectrum) ? spectra : replies;
  }

  bool read(std::string& bytes, Instant deadline) override {
    // The buffer holds a whole number of packets, and is large enough for a spectrum and its end byte.
    std::array<unsigned char, 4608> data{};
    int size = 0;
    const int result = libusb_bulk_transfer(handle_.get(), reply_endpoint_, data.data(), data.size(), &size,
                                            left_ms(deadline));
    if (result != LIBUSB_ERROR_TIMEOUT) require(result, "cannot read");
    bytes.append(data.begin(), data.begin() + size);
    return size > 0;
  }

 private:
  static void require(int result, std::string_view context_message) {
    if (result != 0) throw Unreachable(fmt::format("{}: {}", context_message, libusb_strerror(result)));
  }

  /// Returns the time until the deadline. It is never 0, because libusb would then wait for ever.
  [[nodiscard]] unsigned left_ms(Instant deadline) const {
    return static_cast<unsigned>(std::max(1.0, 1000 * to_seconds(deadline - clock_.now())));
  }

  void claim(libusb_device* device, const std::string& serial) {
    libusb_device_handle* handle = nullptr;
    const int opened = libusb_open(device, &handle);
    const std::string advice = permission_advice(fmt::format(
        "/dev/bus/usb/{:03}/{:03}", libusb_get_bus_number(device), libusb_get_device_address(device)));
    if (opened == LIBUSB_ERROR_ACCESS && !advice.empty()) throw Unreachable(advice);
    require(opened, "cannot open the instrument");
    handle_.reset(handle);
    const int claimed = libusb_claim_interface(handle, 0);
    if (claimed == LIBUSB_ERROR_BUSY) throw Unreachable("the instrument is in use by another program");
    require(claimed, "cannot claim the instrument's USB interface");

    // Replies to an earlier connection may still be waiting, so they are discarded.
    for (const unsigned char endpoint : {spectra, replies}) {
      reply_endpoint_ = endpoint;
      for (std::string stale;
           stale.size() < 1 << 16 && read(stale, clock_.now() + std::chrono::milliseconds(20));) {
      }
    }
    if (serial.empty()) return;
    // The serial number is stored only in the instrument's own EEPROM.
    const Instant deadline = clock_.now() + std::chrono::seconds(1);
    std::string slot;
    write({"\x05\x00", 2}, deadline);
    if (!read(slot, deadline) || slot.size() < 3 || slot.c_str() + 2 != serial)
      throw Unreachable("no instrument with that serial number is plugged in, or it is in use");
  }

  Clock& clock_;
  std::unique_ptr<libusb_context, void (*)(libusb_context*)> context_{nullptr, libusb_exit};
  std::unique_ptr<libusb_device_handle, void (*)(libusb_device_handle*)> handle_{nullptr, libusb_close};
  unsigned char reply_endpoint_ = replies;
};

}  // namespace

std::unique_ptr<Transport> open_usb(const Address& address, Clock& clock) {
  return std::make_unique<UsbTransport>(address, clock);
}

}  // namespace adtbench::drivers
