#pragma once

#include <fmt/core.h>

#include <filesystem>
#include <fstream>

#include "adtbench/v1/bench.grpc.pb.h"
#include "daemon/cli/common/arguments.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/config/bench.hpp"

namespace adtbench::cli {

using Stub = v1::Bench::Stub;

/// A connection to the daemon. It converts gRPC errors to this program's exceptions.
class Client {
 public:
  /// A token is sent only over TLS.
  explicit Client(const ClientArguments& arguments);

  Stub& stub() { return *stub_; }

  template <typename Request, typename Response>
  Response call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request, std::chrono::seconds timeout = std::chrono::seconds(60)) {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + timeout);
    Response response;
    check((stub().*method)(&context, request, &response));
    return response;
  }

  void check(const grpc::Status& status) const;

 private:
  std::string address_;
  bool secure_ = false;
  std::unique_ptr<Stub> stub_;
};

}  // namespace adtbench::cli
