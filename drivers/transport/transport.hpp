#pragma once

#include <memory>

#include "drivers/api/environment.hpp"

namespace adtbench::drivers {

/// The environment in which a driver uses this machine's ports and cameras.
Environment hardware_environment(Clock& clock);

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
