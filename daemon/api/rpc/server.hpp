#pragma once

#include <memory>

#include "daemon/api/net/endpoint.hpp"
#include "daemon/api/rpc/api.hpp"

namespace adtbench {

/// Serves the API over gRPC, with health checks and reflection, until it is destroyed.
class RpcServer {
 public:
  /// Port 0 means any free port. Throws `WrongState` if the port is in use.
  RpcServer(Api& api, const Endpoint& endpoint);
  ~RpcServer();

  /// Returns the endpoint with the port that was actually bound.
  [[nodiscard]] const Endpoint& endpoint() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace adtbench
