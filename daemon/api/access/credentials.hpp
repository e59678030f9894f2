#pragma once

#include <filesystem>

#include "daemon/api/access/certificate.hpp"
#include "daemon/api/access/tokens.hpp"

namespace adtbench {

/// The folder that contains a daemon's certificate, key and tokens. The functions that read throw `BadInput`.
class Credentials {
 public:
  explicit Credentials(std::filesystem::path folder) : folder_(std::move(folder)) {}

  [[nodiscard]] std::filesystem::path certificate_file() const { return folder_ / "certificate.pem"; }
  [[nodiscard]] std::filesystem::path key_file() const { return folder_ / "key.pem"; }
  [[nodiscard]] std::filesystem::path tokens_file() const { return folder_ / "tokens.toml"; }

  [[nodiscard]] Certificate certificate() const;
  [[nodiscard]] std::vector<TokenHolder> holders() const;

  void store(const Certificate& certificate) const;
  void store(const std::vector<TokenHolder>& holders) const;

 private:
  [[nodiscard]] std::string read(const std::filesystem::path& file) const;

  std::filesystem::path folder_;
};

}  // namespace adtbench
