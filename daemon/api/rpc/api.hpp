#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace google::protobuf {
class Message;
}

namespace adtbench {

class Daemon;
class Gate;

inline constexpr std::size_t longest_request_bytes = 1 << 20;

/// One call, as gRPC or the web port hands it over.
struct Call {
  /// The RPC's name.
  std::string_view method{};
  std::string authorization{};
  int peer_port = 0;
  int own_port = 0;
  /// Fills in the next request. False after the last.
  std::function<bool(google::protobuf::Message&)> read{};
  /// False once the client has gone.
  std::function<bool(const google::protobuf::Message&)> write{};
  std::function<bool()> connected{};
};

/// How an exception is told to a client.
struct Failure {
  explicit Failure(const std::exception& error);

  int grpc_code = 13;
  std::string_view name = "INTERNAL";
  int http_status = 500;
  std::string message;
};

/// The calls of `proto/adtbench/v1`, with the rules of who may make them and how many may run. Both ports go
/// through it, so they cannot differ.
class Api {
 public:
  Api(Daemon& daemon, Gate& gate);
  ~Api();

  /// Returns when the call is over, and throws if it failed.
  void serve(const Call& call);
  /// Has the streams end.
  void close() { closing_ = true; }

  Daemon& daemon() { return daemon_; }
  Gate& gate() { return gate_; }
  [[nodiscard]] bool closing() const { return closing_; }
  [[nodiscard]] int watchers() const;

  /// What the calls keep between them.
  struct Shared;
  Shared& shared() { return *shared_; }

 private:
  Daemon& daemon_;
  Gate& gate_;
  std::unique_ptr<Shared> shared_;
  std::atomic<bool> closing_ = false;
};

}  // namespace adtbench
