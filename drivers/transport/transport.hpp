#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "drivers/clock.hpp"
#include "drivers/transport/address.hpp"

namespace adtbench::drivers {

/// An open byte stream that never blocks. Failures throw `Unreachable`.
class Transport {
 public:
  virtual ~Transport() = default;
  /// Returns how many of the bytes there was room for.
  virtual std::size_t write_some(std::string_view bytes) = 0;
  /// Appends what has arrived, and tells whether anything had.
  virtual bool read_some(std::string& bytes) = 0;
  [[nodiscard]] virtual int descriptor() = 0;
};

/// Serial ports are opened 8N1 without flow control, and locked against other users.
std::unique_ptr<Transport> open_transport(const Address& address, int baud, Duration timeout);

}  // namespace adtbench::drivers
