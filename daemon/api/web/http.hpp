#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "daemon/api/access/certificate.hpp"
#include "daemon/api/net/endpoint.hpp"

namespace adtbench {

using Headers = std::map<std::string, std::string>;

struct HttpRequest {
  std::string method{};
  /// Without the query.
  std::string path{};
  /// By their names in lower case. Those that were repeated are joined by commas.
  Headers headers{};
  std::string body{};
  int peer_port = 0;
  int own_port = 0;

  [[nodiscard]] std::string header(const std::string& name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? "" : found->second;
  }
};

/// Takes one answer: whole, or a beginning and then its pieces. None throws.
class HttpReply {
 public:
  virtual ~HttpReply() = default;

  virtual void whole(int status, const Headers& headers, std::string_view body) = 0;
  virtual void begin(const Headers& headers) = 0;
  /// False once the client has gone.
  virtual bool piece(std::string_view bytes) = 0;
  /// Without it the connection is broken off, so that the client knows that something is missing.
  virtual void end() = 0;
  virtual bool connected() = 0;
};

/// HTTP/1.1, over TLS if there is a certificate, with a thread of each connection's own.
class HttpServer {
 public:
  using Handler = std::function<void(const HttpRequest&, HttpReply&)>;

  /// Throws `WrongState` if the port is taken.
  HttpServer(const Endpoint& endpoint, const Certificate* certificate, std::size_t longest_body,
             Handler handler);
  ~HttpServer();

  /// With the port that was taken.
  [[nodiscard]] const Endpoint& endpoint() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace adtbench
