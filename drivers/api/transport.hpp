#pragma once

#include <string>
#include <string_view>

#include "drivers/base/clock.hpp"

namespace adtbench::drivers {

/// An open connection to one instrument. Its functions throw `Unreachable` when they fail.
class Transport {
 public:
  virtual ~Transport() = default;

  /// Sends one message.
  virtual void write(std::string_view bytes, Instant deadline) = 0;
  /// Appends the next part of an expected reply to `bytes`. Returns false if nothing arrives before the
  /// deadline.
  virtual bool read(std::string& bytes, Instant deadline) = 0;
  /// Like `read`, but for input that arrives when no reply is expected. An instrument on a bus never sends
  /// such input, and it would be an error to ask it for some.
  virtual bool read_stray(std::string& /*bytes*/, Instant /*deadline*/) { return false; }
};

}  // namespace adtbench::drivers
