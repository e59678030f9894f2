#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace adtbench {

/// A person or a program that may call.
struct TokenHolder {
  std::string name{};
  /// An operator, and not a viewer.
  bool controls = false;
  /// A token is 256 random bits, so a slow or salted hash would add nothing.
  std::string sha256{};
};

std::string new_token();

/// In hexadecimal.
std::string sha256(std::string_view bytes);

/// Throws `BadInput` with `file` and the line.
std::vector<TokenHolder> parse_tokens(const std::string& text, const std::string& file);
std::string tokens_text(const std::vector<TokenHolder>& holders);

}  // namespace adtbench
