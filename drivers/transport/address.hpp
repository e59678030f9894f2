#pragma once

#include <string>
#include <string_view>

namespace adtbench::drivers {

struct Address {
  enum class Kind { tcp, serial, genicam };

  Kind kind = Kind::tcp;
  /// The host, the path of the serial port, or the camera's address or Aravis identifier.
  std::string target{};
  int port = 0;

  /// Reads `TCPIP::host::port::SOCKET`, `ASRL/dev/ttyUSB0::INSTR`, `ASRL1::INSTR` or
  /// `GENICAM::camera::INSTR`. Throws `std::invalid_argument` with what is wrong.
  static Address parse(std::string_view text);

  [[nodiscard]] std::string text() const;
  bool operator==(const Address&) const = default;
};

}  // namespace adtbench::drivers
