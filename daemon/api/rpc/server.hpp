#pragma once

#include <memory>

#include "daemon/api/net/endpoint.hpp"
#include "daemon/api/rpc/api.hpp"

namespace adtbench {

/// Serves the API over gRPC, with health checks and reflection, until it is destroyed.
class RpcServer {
 public:
  /// A port of 0 takes any that is free. Throws `WrongState` if the port is taken.
  RpcServer(Api& api, const Endpoint& endpoint);
  ~RpcServer();

  /// With the port that was taken.
  [[nodiscard]] const Endpoint& endpoint() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace adtbench
