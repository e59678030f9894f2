#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "drivers/api/errors.hpp"

/// The small part of ONC RPC (RFC 5531) that VXI-11 needs.
namespace adtbench::drivers::xdr {

inline std::string words(std::initializer_list<std::uint32_t> values) {
  std::string bytes;
  for (const std::uint32_t value : values) {
    for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes += static_cast<char>(value >> shift);
  }
  return bytes;
}

inline std::string opaque(std::string_view bytes) {
  return words({static_cast<std::uint32_t>(bytes.size())})
      .append(bytes)
      .append((4 - bytes.size() % 4) % 4, '\0');
}

inline std::string record(const std::string& body) {
  return words({0x80000000U | static_cast<std::uint32_t>(body.size())}) + body;
}

/// Reads XDR values. It throws `Unreachable` if the message has too few bytes.
class Reader {
 public:
  explicit Reader(std::string bytes) : bytes_(std::move(bytes)) {}

  std::uint32_t word() {
    std::uint32_t value = 0;
    for (const char c : take(4)) value = value << 8U | static_cast<unsigned char>(c);
    return value;
  }

  std::string opaque() {
    const std::size_t size = word();
    return take((size + 3) / 4 * 4).substr(0, size);
  }

 private:
  std::string take(std::size_t size) {
    if (size > bytes_.size() - place_) throw Unreachable("an RPC message is incomplete");
    place_ += size;
    return bytes_.substr(place_ - size, size);
  }

  std::string bytes_;
  std::size_t place_ = 0;
};

/// Removes the first record from `input` and returns it, if all its fragments have arrived.
inline std::optional<Reader> take_record(std::string& input) {
  constexpr std::size_t longest = 1 << 20;
  std::string body;
  for (std::size_t place = 0; input.size() >= place + 4;) {
    const std::uint32_t mark = Reader(input.substr(place, 4)).word();
    const std::size_t size = mark & 0x7FFFFFFFU;
    if (place + size > longest) throw Unreachable("the reply from this address is not valid VXI-11");
    if (input.size() < place + 4 + size) break;
    body += input.substr(place + 4, size);
    place += 4 + size;
    if (mark >> 31U == 0) continue;
    input.erase(0, place);
    return Reader(body);
  }
  return std::nullopt;
}

}  // namespace adtbench::drivers::xdr
