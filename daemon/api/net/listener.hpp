#pragma once

#include <functional>
#include <memory>

#include "daemon/api/net/endpoint.hpp"

namespace adtbench {

/// Accepts TCP connections up to a limit, so that no client can use up the descriptors that the instruments
/// and the database need.
class Listener {
 public:
  struct Limits {
    /// From one address. This machine counts as one.
    std::size_t from_each = 0;
    /// From all other machines together, which therefore cannot lock this one out.
    std::size_t from_elsewhere = 0;
  };

  /// Takes the port at once; 0 takes any that is free. Throws `WrongState` if it cannot.
  Listener(const Endpoint& endpoint, Limits limits);
  ~Listener();

  /// From now on, hands each new descriptor to `take` on a thread of its own. It counts against the limits
  /// until its new owner closes it.
  void start(std::function<void(int descriptor)> take);
  void stop();

  /// With the port that was taken.
  [[nodiscard]] const Endpoint& endpoint() const { return endpoint_; }

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
  Endpoint endpoint_;
};

}  // namespace adtbench
