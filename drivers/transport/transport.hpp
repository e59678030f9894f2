#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "drivers/api/wiring.hpp"
#include "drivers/base/clock.hpp"

namespace adtbench::drivers {

/// An open way to one instrument. Failures throw `Unreachable`.
class Transport {
 public:
  virtual ~Transport() = default;

  /// One message.
  virtual void write(std::string_view bytes, Instant deadline) = 0;
  /// Appends more of a reply that is due. False at the deadline.
  virtual bool read(std::string& bytes, Instant deadline) = 0;
  /// The same for what comes although nothing is due. On a bus nothing does, and asking would be an error.
  virtual bool read_stray(std::string& /*bytes*/, Instant /*deadline*/) { return false; }
};

/// By the kind of the instrument's address. `settings` and `clock` must outlive it.
std::unique_ptr<Transport> open_transport(const InstrumentSettings& settings, Clock& clock);

/// A TCP connection, or a serial port that is locked against other users.
std::unique_ptr<Transport> open_stream(const Address& address, const InstrumentSettings& settings,
                                       Clock& clock);

/// One instrument of a bus behind a Prologix adapter. All that name the same adapter share its connection.
std::unique_ptr<Transport> open_gpib(const Address& adapter, const InstrumentSettings& settings,
                                     Clock& clock);

std::unique_ptr<Transport> open_vxi11(const Address& address, const InstrumentSettings& settings,
                                      Clock& clock);

/// Through the kernel's usbtmc driver.
std::unique_ptr<Transport> open_usbtmc(const Address& address, Clock& clock);

/// The bulk endpoints of an Ocean Optics spectrometer, through libusb.
std::unique_ptr<Transport> open_usb(const Address& address, Clock& clock);

}  // namespace adtbench::drivers
