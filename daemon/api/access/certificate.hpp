#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drivers/base/clock.hpp"

struct x509_st;

namespace adtbench {

/// A TLS certificate with its private key, both in PEM format.
class Certificate {
 public:
  /// Throws `BadInput` unless both can be read and the key matches the certificate. `place` begins the
  /// message.
  Certificate(std::string chain_pem, std::string key_pem, const std::string& place);

  /// Creates a self-signed certificate. It cannot sign other certificates, so a client that trusts it trusts
  /// nothing else as a result.
  static Certificate make(const std::vector<std::string>& hosts);

  [[nodiscard]] const std::string& chain_pem() const { return chain_pem_; }
  [[nodiscard]] const std::string& key_pem() const { return key_pem_; }
  [[nodiscard]] bool covers(const std::string& host) const;
  [[nodiscard]] std::vector<std::string> hosts() const;
  [[nodiscard]] std::string fingerprint() const;
  [[nodiscard]] UtcTime expires() const;
  [[nodiscard]] bool self_signed() const;

 private:
  std::string chain_pem_;
  std::string key_pem_;
  std::shared_ptr<x509_st> leaf_;
};

}  // namespace adtbench
