#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "daemon/api/access/credentials.hpp"
#include "daemon/api/net/endpoint.hpp"

namespace adtbench {

/// Decides who may call, on both ports alike. Without credentials that is anybody on this machine, and
/// nobody else. With them, every call needs TLS and a token, wherever it comes from.
class Gate {
 public:
  /// `folder` is empty for no credentials. Throws `BadInput`.
  explicit Gate(const std::string& folder);

  /// Null without credentials.
  [[nodiscard]] const Certificate* certificate() const { return certificate_ ? &*certificate_ : nullptr; }

  /// Reads HOST:PORT, and throws `BadInput` unless the daemon may listen there.
  [[nodiscard]] Endpoint endpoint(const std::string& address) const;

  /// Whether a web request for this host is meant for this daemon. Any other name that leads here may be a
  /// hostile site's, pointed at this machine to get around the browser's rules.
  [[nodiscard]] bool answers_to(const Endpoint& host) const;

  /// Takes the value of an Authorization header. Without credentials, the caller is an operator with no name.
  /// Throws `Unauthenticated`.
  TokenHolder admit(std::string_view authorization);

  [[nodiscard]] std::uint64_t refusals() const { return refusals_; }

 private:
  void follow_changes();

  std::optional<Credentials> credentials_;
  std::optional<Certificate> certificate_;
  std::mutex mutex_;
  std::vector<TokenHolder> holders_;
  /// Tells one version of the tokens' file from the next.
  std::string version_;
  std::atomic<std::uint64_t> refusals_ = 0;
};

}  // namespace adtbench
