#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace adtbench {

struct Endpoint {
  /// A name or an address, in lower case and without the brackets of IPv6.
  std::string host{};
  std::optional<int> port{};

  /// From `host`, `host:port` or `[IPv6]:port`. Empty for anything else.
  static std::optional<Endpoint> parse(std::string_view text);

  /// By its text alone. No name is looked up, since its owner could point it anywhere.
  [[nodiscard]] bool loopback() const;
  /// Whether it stands for every interface.
  [[nodiscard]] bool wildcard() const { return host == "0.0.0.0" || host == "::"; }
  [[nodiscard]] std::string text() const;
};

bool is_ip_address(const std::string& host);

}  // namespace adtbench
