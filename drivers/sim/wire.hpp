#pragma once

#include <deque>
#include <memory>
#include <string>

#include "drivers/sim/devices/device.hpp"
#include "drivers/sim/port.hpp"

namespace adtbench::sim {

/// Joins a device to its port, and does to the bytes between them what the faults in force say.
///
/// Replies leave in order, to whoever is connected by then. So a late one reaches a client that has
/// reconnected, which is the worst that a real instrument can do.
class Wire {
 public:
  Wire(World& world, std::string name, std::unique_ptr<Device> device, std::unique_ptr<Port> port);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Where the instrument is when no fault has moved it.
  [[nodiscard]] const drivers::Address& address() const { return address_; }
  Port& port() { return *port_; }

  void receive();
  void send_due();
  [[nodiscard]] Instant next_reply() const { return queue_.empty() ? never : queue_.front().first; }

  void strike_once();
  /// Unplugs the port unless it is where it should be. An empty address is nowhere.
  void leave_unless_at(const drivers::Address& place);
  void appear_at(const drivers::Address& place);

 private:
  void enqueue(Reply reply);

  World& world_;
  std::string name_;
  std::unique_ptr<Device> device_;
  std::unique_ptr<Port> port_;
  drivers::Address address_;
  bool plugged_ = true;
  std::string input_;
  Instant last_input_;
  std::string output_;
  std::deque<std::pair<Instant, std::string>> queue_;
};

}  // namespace adtbench::sim
