#pragma once

#include <string>
#include <string_view>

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

}  // namespace adtbench::drivers
