#pragma once

#include <optional>
#include <stdexcept>
#include <string>

namespace adtbench::drivers {

/// The base of all instrument errors. After such an error the driver is disconnected, and `connect`
/// synchronises it with the instrument again.
struct InstrumentError : std::runtime_error {
  explicit InstrumentError(const std::string& message, std::optional<std::string> received = {},
                           bool unfinished = false)
      : std::runtime_error(message), received(std::move(received)), unfinished(unfinished) {}

  /// The first bytes that were received. It is set only if an open link timed out or received a wrong reply.
  std::optional<std::string> received;
  /// Whether the link was still waiting for the end of a reply.
  bool unfinished;
};

/// The port cannot be opened, the connection is lost, or no reply arrived in time.
struct Unreachable : InstrumentError {
  using InstrumentError::InstrumentError;
};

/// The reply is not a possible answer to the request.
struct BadReply : InstrumentError {
  using InstrumentError::InstrumentError;
};

/// The instrument understood the command and refused it.
struct Refused : InstrumentError {
  using InstrumentError::InstrumentError;
};

}  // namespace adtbench::drivers
