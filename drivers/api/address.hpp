#pragma once

#include <string>
#include <string_view>

namespace adtbench::drivers {

/// Where an instrument is, in the words of VISA where that has some.
struct Address {
  enum class Kind {
    tcp,      ///< `TCPIP::host::port::SOCKET`
    serial,   ///< `ASRL/dev/ttyUSB0::INSTR` or `ASRL1::INSTR`
    genicam,  ///< `GENICAM::camera::INSTR`
    gpib,     ///< `GPIB::26::INSTR`
    vxi11,    ///< `TCPIP::host[,port][::device]::INSTR`
    usbtmc,   ///< `USB::vendor::product[::serial]::INSTR` or `USBTMC::/dev/usbtmc0::INSTR`
    usb,      ///< `USB::vendor::product[::serial]::RAW`
    folder,   ///< `FOLDER::/path`
    none,
  };

  Kind kind = Kind::tcp;
  /// A host, a path, a camera's address or Aravis identifier, or a serial number on USB.
  std::string target{};
  /// Of TCP; the address on GPIB; or on USB, 65536 times the vendor plus the product.
  int port = 0;
  /// Of VXI-11.
  std::string device{};

  /// Throws `std::invalid_argument` with what is wrong.
  static Address parse(std::string_view text);

  [[nodiscard]] std::string text() const;
  bool operator==(const Address&) const = default;
};

}  // namespace adtbench::drivers
