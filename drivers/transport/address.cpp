#include "drivers/transport/address.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "drivers/reply.hpp"

namespace adtbench::drivers {
namespace {

bool remove_prefix(std::string_view& text, std::string_view prefix) {
  const bool found = lower_case(text).starts_with(prefix);
  if (found) text.remove_prefix(prefix.size());
  return found;
}

bool remove_suffix(std::string_view& text, std::string_view suffix) {
  const bool found = lower_case(text).ends_with(suffix);
  if (found) text.remove_suffix(suffix.size());
  return found;
}

Address parse_tcp(std::string_view text) {
  while (!text.empty() && text.front() >= '0' && text.front() <= '9')
    text.remove_prefix(1);  // the VISA board
  const bool framed = remove_prefix(text, "::") && remove_suffix(text, "::socket");
  const std::size_t last = text.rfind("::");
  if (!framed || last == std::string_view::npos || last == 0) {
    throw std::invalid_argument("only raw sockets are supported on a LAN: write TCPIP::host::5025::SOCKET");
  }
  const auto port = parse_integer(text.substr(last + 2));
  if (!port || *port < 1 || *port > 65535) throw std::invalid_argument("the port must be from 1 to 65535");
  std::string_view host = text.substr(0, last);
  if (host.size() > 2 && host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  } else if (host.find(':') != std::string_view::npos) {
    throw std::invalid_argument("the host has a colon in it: put an IPv6 address in square brackets");
  }
  return {Address::Kind::tcp, std::string(host), *port};
}

Address parse_serial(std::string_view text) {
  remove_suffix(text, "::instr");
  if (const auto number = parse_integer(text); number && *number > 0) {
    return {Address::Kind::serial, fmt::format("/dev/ttyS{}", *number - 1)};
  }
  if (!text.starts_with('/')) throw std::invalid_argument("a serial port is written ASRL/dev/ttyUSB0::INSTR");
  return {Address::Kind::serial, std::string(text)};
}

}  // namespace

Address Address::parse(std::string_view text) {
  text = trim(text);
  if (text.find('\0') == std::string_view::npos) {
    if (remove_prefix(text, "tcpip")) return parse_tcp(text);
    if (remove_prefix(text, "asrl")) return parse_serial(text);
    if (remove_prefix(text, "genicam::")) {
      remove_suffix(text, "::instr");
      if (!text.empty()) return {Kind::genicam, std::string(text)};
    }
  }
  throw std::invalid_argument(
      "an address is TCPIP::host::port::SOCKET, ASRL/dev/ttyUSB0::INSTR or GENICAM::camera::INSTR");
}

std::string Address::text() const {
  if (kind == Kind::serial) return fmt::format("ASRL{}::INSTR", target);
  if (kind == Kind::genicam) return fmt::format("GENICAM::{}::INSTR", target);
  return fmt::format("TCPIP::{}::{}::SOCKET",
                     target.find(':') == std::string::npos ? target : "[" + target + "]", port);
}

}  // namespace adtbench::drivers
