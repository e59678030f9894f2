#pragma once

#include <stdexcept>

namespace adtbench::drivers {

/// After any of these the driver is disconnected, and `connect` brings it back in step with the instrument.
struct InstrumentError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The port cannot be opened, the connection is gone, or nothing came in time.
struct Unreachable : InstrumentError {
  using InstrumentError::InstrumentError;
};

/// What came is not a possible answer to what was asked.
struct BadReply : InstrumentError {
  using InstrumentError::InstrumentError;
};

/// The instrument understood the command and declined it.
struct Refused : InstrumentError {
  using InstrumentError::InstrumentError;
};

}  // namespace adtbench::drivers
