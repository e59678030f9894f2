#include "daemon/api/access/tokens.hpp"

#include <fmt/format.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <array>

#include "daemon/config/toml/toml_value.hpp"

namespace adtbench {

std::string new_token() {
  std::array<unsigned char, 32> bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1)
    throw std::runtime_error("there is no source of randomness");
  return fmt::format("adt_{:02x}", fmt::join(bytes, ""));
}

std::string sha256(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

std::vector<TokenHolder> parse_tokens(const std::string& text, const std::string& file) {
  const TomlValue root = TomlValue::parse(text, file);
  std::vector<TokenHolder> holders;
  for (const TomlValue& table : root.allow({"holder"}).items_of("holder")) {
    table.allow({"name", "role", "sha256"});
    const std::string& hash = table.at("sha256").text();
    if (hash.size() != 64 || hash.find_first_not_of("0123456789abcdef") != std::string::npos)
      table.at("sha256").fail("this is not the hash of a token. Create tokens with `adtbench credentials`");
    holders.push_back(
        {table.at("name").name(), table.at("role").choice({"viewer", "operator"}, "a role") == 1, hash});
  }
  return holders;
}

std::string tokens_text(const std::vector<TokenHolder>& holders) {
  std::string text = "# Written by `adtbench credentials`. A running daemon applies changes at once.\n";
  for (const TokenHolder& holder : holders) {
    text += fmt::format("\n[[holder]]\nname = {}\nrole = \"{}\"\nsha256 = \"{}\"\n", toml_string(holder.name),
                        holder.is_operator ? "operator" : "viewer", holder.sha256);
  }
  return text;
}

}  // namespace adtbench
