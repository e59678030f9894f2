#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "daemon/api/access/credentials.hpp"
#include "daemon/api/net/endpoint.hpp"

namespace adtbench {

/// Decides who may call the daemon, with the same rules on both ports. Without credentials, anybody on this
/// machine may call, and nobody else. With credentials, every call needs TLS and a token, wherever it comes
/// from.
class Gate {
 public:
  /// `folder` is empty if there are no credentials. Throws `BadInput`.
  explicit Gate(const std::string& folder);

  /// Returns null if there are no credentials.
  [[nodiscard]] const Certificate* certificate() const { return certificate_ ? &*certificate_ : nullptr; }

  /// Parses HOST:PORT, and throws `BadInput` unless the daemon may listen there.
  [[nodiscard]] Endpoint endpoint(const std::string& address) const;

  /// Returns whether a web request for this host is meant for this daemon. Any other name may belong to a
  /// hostile site that points it to this machine, to bypass the browser's same-origin policy (DNS rebinding).
  [[nodiscard]] bool accepts_host(const Endpoint& host) const;

  /// Identifies the caller from the value of an Authorization header, or throws `Unauthenticated`. Without
  /// credentials, every caller is an operator with no name.
  TokenHolder authenticate(std::string_view authorization);

  [[nodiscard]] std::uint64_t refusals() const { return refusals_; }

 private:
  void reload_tokens_if_changed();

  std::optional<Credentials> credentials_;
  std::optional<Certificate> certificate_;
  std::mutex mutex_;
  std::vector<TokenHolder> holders_;
  /// Identifies the version of the tokens file that was last read.
  std::string version_;
  std::atomic<std::uint64_t> refusals_ = 0;
};

}  // namespace adtbench
