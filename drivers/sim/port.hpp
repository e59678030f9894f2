#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "drivers/api/address.hpp"

namespace adtbench::sim {

/// The instrument's end of a connection. None of its functions block.
class Port {
 public:
  virtual ~Port() = default;
  [[nodiscard]] virtual drivers::Address address() const = 0;
  /// Returns the descriptors that have input when `read` has work to do.
  virtual std::vector<int> descriptors() = 0;
  virtual void read(std::string& input) = 0;
  /// Sends as much as possible from the front of `output`, and removes it. If no client is connected, the
  /// bytes are lost.
  virtual void write(std::string& output) = 0;
  [[nodiscard]] virtual bool connected() const = 0;
  /// Breaks the connection. A client can connect again immediately.
  virtual void drop() = 0;
  /// Makes the port unavailable until `plug` is called.
  virtual void unplug() = 0;
  /// Makes the port available again. A serial port appears under the given path.
  virtual void plug(const drivers::Address& as) = 0;
};

/// Listens on 127.0.0.1. If `port` is 0, it uses any free port. A new connection replaces the old one, as on
/// a serial server.
std::unique_ptr<Port> listen_on_loopback(int port);

/// Opens a pseudo-terminal, and creates the symbolic link `link` to it.
std::unique_ptr<Port> open_pseudo_terminal(const std::filesystem::path& link);

}  // namespace adtbench::sim
