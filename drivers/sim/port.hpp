#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "drivers/api/address.hpp"

namespace adtbench::sim {

/// The instrument's end of a connection. Nothing here blocks.
class Port {
 public:
  virtual ~Port() = default;
  [[nodiscard]] virtual drivers::Address address() const = 0;
  /// Those that have input when `read` has work to do.
  virtual std::vector<int> descriptors() = 0;
  virtual void read(std::string& input) = 0;
  /// Takes what it can off the front of `output`. With nobody connected, the bytes are lost.
  virtual void write(std::string& output) = 0;
  [[nodiscard]] virtual bool connected() const = 0;
  /// Breaks the connection. A new one can be made at once.
  virtual void drop() = 0;
  /// Takes the port away until `plug`.
  virtual void unplug() = 0;
  /// A serial port comes back under the path given.
  virtual void plug(const drivers::Address& as) = 0;
};

/// Listens on 127.0.0.1, on any free port for 0. A new connection replaces the old, as on a serial server.
std::unique_ptr<Port> listen_on_loopback(int port);

/// A pseudo-terminal, with a symbolic link to it.
std::unique_ptr<Port> open_pseudo_terminal(const std::filesystem::path& link);

}  // namespace adtbench::sim
