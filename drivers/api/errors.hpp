#pragma once

#include <optional>
#include <stdexcept>
#include <string>

namespace adtbench::drivers {

/// After any of these the driver is disconnected, and `connect` brings it back in step with the instrument.
struct InstrumentError : std::runtime_error {
  explicit InstrumentError(const std::string& message, std::optional<std::string> received = {},
                           bool unfinished = false)
      : std::runtime_error(message), received(std::move(received)), unfinished(unfinished) {}

  /// If an open link waited in vain or was answered wrongly, the start of all that came.
  std::optional<std::string> received;
  /// Whether it was still waiting for the end of a reply.
  bool unfinished;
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
