#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace adtbench {

/// A person or a program that may call the daemon.
struct TokenHolder {
  std::string name{};
  /// True for an operator, and false for a viewer.
  bool is_operator = false;
  /// The hash of the token. A token has 256 random bits, so a slow or salted hash would add no security.
  std::string sha256{};
};

std::string new_token();

/// Returns the hash in hexadecimal.
std::string sha256(std::string_view bytes);

/// Throws `BadInput` with a message that names `file` and the line.
std::vector<TokenHolder> parse_tokens(const std::string& text, const std::string& file);
std::string tokens_text(const std::vector<TokenHolder>& holders);

}  // namespace adtbench
