#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace adtbench {

struct Endpoint {
  /// A host name or an IP address, in lower case. An IPv6 address has no brackets.
  std::string host{};
  std::optional<int> port{};

  /// Parses `host`, `host:port` or `[IPv6]:port`. The result is empty for any other text.
  static std::optional<Endpoint> parse(std::string_view text);

  /// Decides from the text alone. A name is not resolved, because its owner could point it to any address.
  [[nodiscard]] bool loopback() const;
  /// Returns whether the address means all network interfaces.
  [[nodiscard]] bool wildcard() const { return host == "0.0.0.0" || host == "::"; }
  [[nodiscard]] std::string text() const;
};

bool is_ip_address(const std::string& host);

}  // namespace adtbench
