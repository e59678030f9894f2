#pragma once

#include <functional>
#include <memory>

#include "daemon/api/net/endpoint.hpp"

namespace adtbench {

/// Accepts TCP connections up to a limit, so that no client can use up the file descriptors that the
/// instruments and the database need.
class Listener {
 public:
  struct Limits {
    /// The most connections from one address. All loopback addresses count as one.
    std::size_t from_each = 0;
    /// The most connections from all other machines together, so that they cannot lock out local clients.
    std::size_t from_elsewhere = 0;
  };

  /// Binds the port at once. Port 0 means any free port. Throws `WrongState` on failure.
  Listener(const Endpoint& endpoint, Limits limits);
  ~Listener();

  /// Starts a thread that passes the descriptor of each new connection to `take`. A connection counts towards
  /// the limits until its new owner closes it.
  void start(std::function<void(int descriptor)> take);
  void stop();

  /// Returns the endpoint with the port that was actually bound.
  [[nodiscard]] const Endpoint& endpoint() const { return endpoint_; }

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
  Endpoint endpoint_;
};

}  // namespace adtbench
