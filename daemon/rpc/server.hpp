#pragma once

#include <memory>
#include <string>

namespace adtbench {

class Daemon;

/// Throws `BadInput` unless `address` is a host and port on the loopback interface.
void require_loopback(const std::string& address);

/// Serves the API, health checks and reflection until it is destroyed.
class RpcServer {
 public:
  /// A port of 0 takes any that is free. Throws `WrongState` if the port is taken.
  RpcServer(Daemon& daemon, const std::string& address);
  ~RpcServer();

  /// With the port that was taken.
  [[nodiscard]] const std::string& address() const { return address_; }

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
  std::string address_;
};

}  // namespace adtbench
