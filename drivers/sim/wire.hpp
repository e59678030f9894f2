#pragma once

#include <deque>
#include <memory>
#include <string>

#include "drivers/sim/devices/device.hpp"
#include "drivers/sim/port.hpp"

namespace adtbench::sim {

/// Connects a device to its port, and applies the active faults to the bytes that pass between them.
///
/// Replies are sent in order, to the client that is connected at that time. So a late reply reaches a client
/// that has reconnected, which is the worst case with a real instrument.
class Wire {
 public:
  Wire(BenchPhysics& physics, std::string name, std::unique_ptr<Device> device, std::unique_ptr<Port> port);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The instrument's address when no fault has moved it.
  [[nodiscard]] const drivers::Address& address() const { return address_; }
  Port& port() { return *port_; }

  void receive();
  void send_due();
  [[nodiscard]] Instant next_reply() const { return queue_.empty() ? never : queue_.front().first; }

  void apply_one_time_faults();
  /// Unplugs the port unless it is at `place`. An empty address means that the port must be unplugged.
  void unplug_unless_at(const drivers::Address& place);
  void plug_in_at(const drivers::Address& place);

 private:
  void enqueue(Reply reply);

  BenchPhysics& physics_;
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
