#pragma once

#include <fmt/core.h>
#include <grpcpp/create_channel.h>

#include <filesystem>
#include <fstream>

#include "adtbench/v1/bench.grpc.pb.h"
#include "daemon/cli/commands.hpp"
#include "daemon/errors.hpp"
#include "daemon/plan/bench.hpp"

namespace adtbench::cli {

using Stub = v1::Bench::Stub;

/// A connection to the daemon, whose failures are the program's own exceptions.
class Client {
 public:
  explicit Client(const ClientArguments& arguments)
      : address_(arguments.server.empty() ? default_address : arguments.server) {
    if (!arguments.dir.empty() &&
        !(std::ifstream(std::filesystem::path(arguments.dir) / "address") >> address_)) {
      throw Unavailable(fmt::format("no daemon serves {}", arguments.dir));
    }
    grpc::ChannelArguments options;
    options.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    options.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    options.SetMaxReceiveMessageSize(64 << 20);
    stub_ =
        v1::Bench::NewStub(grpc::CreateCustomChannel(address_, grpc::InsecureChannelCredentials(), options));
  }

  Stub& stub() { return *stub_; }

  template <typename Request, typename Response>
  Response call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request, std::chrono::seconds patience = std::chrono::seconds(60)) {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + patience);
    Response response;
    check((stub().*method)(&context, request, &response));
    return response;
  }

  void check(const grpc::Status& status) const {
    const grpc::StatusCode code = status.error_code();
    if (code == grpc::INVALID_ARGUMENT || code == grpc::NOT_FOUND) throw BadInput(status.error_message());
    if (code == grpc::UNAVAILABLE || code == grpc::DEADLINE_EXCEEDED || code == grpc::CANCELLED) {
      throw Unavailable(fmt::format(
          "no daemon answers at {}. Start one with `adtbench serve`, or name another with --server",
          address_));
    }
    if (!status.ok()) throw std::runtime_error(status.error_message());
  }

 private:
  std::string address_;
  std::unique_ptr<Stub> stub_;
};

}  // namespace adtbench::cli
