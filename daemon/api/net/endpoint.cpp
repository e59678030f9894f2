#include "daemon/api/net/endpoint.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include "drivers/base/text.hpp"

namespace adtbench {
namespace {

bool is_ipv6(const std::string& host) {
  in6_addr address{};
  return host.find('\0') == std::string::npos && inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

bool made_of(std::string_view text, std::string_view characters) {
  return !text.empty() && text.find_first_not_of(characters) == std::string_view::npos;
}

}  // namespace

bool is_ip_address(const std::string& host) {
  in_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 || is_ipv6(host);
}

std::optional<Endpoint> Endpoint::parse(std::string_view text) {
  const bool bracketed = text.starts_with('[');
  const std::size_t end = std::min(text.find(bracketed ? ']' : ':'), text.size());
  if (text.size() > 260 || (bracketed && end == text.size())) return std::nullopt;
  Endpoint endpoint{drivers::lower_case(bracketed ? text.substr(1, end - 1) : text.substr(0, end))};
  if (bracketed ? !is_ipv6(endpoint.host)
                : !made_of(endpoint.host, "abcdefghijklmnopqrstuvwxyz0123456789.-_"))
    return std::nullopt;
  const std::string_view rest = text.substr(bracketed ? end + 1 : end);
  if (rest.empty()) return endpoint;
  if (rest[0] != ':' || !made_of(rest.substr(1), "0123456789")) return std::nullopt;
  endpoint.port = drivers::parse_integer(rest.substr(1));
  return endpoint.port && *endpoint.port <= 65535 ? std::optional(endpoint) : std::nullopt;
}

bool Endpoint::loopback() const {
  in_addr address{};
  return host == "localhost" || host == "::1" ||
         (inet_pton(AF_INET, host.c_str(), &address) == 1 && ntohl(address.s_addr) >> 24U == 127);
}

std::string Endpoint::text() const {
  return (is_ipv6(host) ? "[" + host + "]" : host) + (port ? ":" + std::to_string(*port) : "");
}

}  // namespace adtbench
