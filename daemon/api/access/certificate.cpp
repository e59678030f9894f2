#include "daemon/api/access/certificate.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <array>

#include "daemon/api/net/endpoint.hpp"
#include "daemon/common/errors.hpp"

namespace adtbench {
namespace {

/// This is the longest validity that Apple's devices accept.
constexpr int valid_days = 824;

template <typename Object, typename Result>
auto owned(Object* object, Result (*release)(Object*)) {
  return std::unique_ptr<Object, Result (*)(Object*)>(object, release);
}

void require(bool done) {
  if (!done) throw std::runtime_error("OpenSSL could not make a certificate");
}

auto memory_input(const std::string& text) {
  return owned(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free);
}

template <typename Write>
std::string write_to_string(const Write& write) {
  const auto output = owned(BIO_new(BIO_s_mem()), BIO_free);
  require(write(output.get()) == 1);
  char* data = nullptr;
  const long size = BIO_get_mem_data(output.get(), &data);
  return {data, static_cast<std::size_t>(size)};
}

void add_extension(X509* certificate, int kind, const std::string& value) {
  X509V3_CTX context;
  X509V3_set_ctx(&context, certificate, certificate, nullptr, nullptr, 0);
  const auto extension =
      owned(X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()), X509_EXTENSION_free);
  require(extension && X509_add_ext(certificate, extension.get(), -1) == 1);
}

}  // namespace

Certificate::Certificate(std::string chain_pem, std::string key_pem, const std::string& place)
    : chain_pem_(std::move(chain_pem)), key_pem_(std::move(key_pem)) {
  pem_password_cb* no_password = [](char*, int, int, void*) { return -1; };
  leaf_ = owned(PEM_read_bio_X509(memory_input(chain_pem_).get(), nullptr, no_password, nullptr), X509_free);
  const auto key = owned(PEM_read_bio_PrivateKey(memory_input(key_pem_).get(), nullptr, no_password, nullptr),
                         EVP_PKEY_free);
  const bool key_matches = leaf_ && key && X509_check_private_key(leaf_.get(), key.get()) == 1;
  ERR_clear_error();
  if (!leaf_) throw BadInput(place + ": certificate.pem contains no certificate in PEM format");
  if (!key)
    throw BadInput(place +
                   ": key.pem contains no private key in PEM format, or the key is protected by a password");
  if (!key_matches) throw BadInput(place + ": key.pem is not the key of certificate.pem");
}

Certificate Certificate::make(const std::vector<std::string>& hosts) {
  const auto key = owned(EVP_EC_gen("P-256"), EVP_PKEY_free);
  const auto owner = owned(X509_new(), X509_free);
  const auto serial = owned(BN_new(), BN_free);
  X509* certificate = owner.get();
  require(key && owner && serial && BN_rand(serial.get(), 127, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1);
  X509_set_version(certificate, X509_VERSION_3);
  BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(certificate));
  // The certificate is valid from yesterday, for clients whose clock is behind.
  X509_time_adj_ex(X509_getm_notBefore(certificate), -1, 0, nullptr);
  X509_time_adj_ex(X509_getm_notAfter(certificate), valid_days - 1, 0, nullptr);
  // Clients find a trusted certificate by its subject name, so two benches must not use the same name.
  const std::string title = fmt::format("adtbench {:08x}", BN_mod_word(serial.get(), UINT32_MAX));
  X509_NAME* name = X509_get_subject_name(certificate);
  X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, reinterpret_cast<const unsigned char*>(title.c_str()),
                             -1, -1, 0);
  X509_set_issuer_name(certificate, name);
  X509_set_pubkey(certificate, key.get());

  std::vector<std::string> names;
  names.reserve(hosts.size());
  for (const std::string& host : hosts) names.push_back((is_ip_address(host) ? "IP:" : "DNS:") + host);
  add_extension(certificate, NID_subject_alt_name, fmt::format("{}", fmt::join(names, ",")));
  add_extension(certificate, NID_basic_constraints, "critical,CA:FALSE");
  add_extension(certificate, NID_ext_key_usage, "serverAuth");
  add_extension(certificate, NID_subject_key_identifier, "hash");
  require(X509_sign(certificate, key.get(), EVP_sha256()) > 0);
  return {write_to_string([&](BIO* output) { return PEM_write_bio_X509(output, certificate); }),
          write_to_string([&](BIO* output) {
            return PEM_write_bio_PrivateKey(output, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
          }),
          "the new certificate"};
}

bool Certificate::covers(const std::string& host) const {
  // OpenSSL would treat a leading dot as a request to match any subdomain.
  if (host.starts_with('.')) return false;
  return (is_ip_address(host) ? X509_check_ip_asc(leaf_.get(), host.c_str(), 0)
                              : X509_check_host(leaf_.get(), host.data(), host.size(), 0, nullptr)) == 1;
}

std::vector<std::string> Certificate::hosts() const {
  const auto names = owned(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(leaf_.get(), NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  std::vector<std::string> hosts;
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    int kind = 0;
    const auto* value =
        static_cast<ASN1_STRING*>(GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(names.get(), i), &kind));
    if (kind != GEN_DNS && kind != GEN_IPADD) continue;
    const std::string bytes(reinterpret_cast<const char*>(ASN1_STRING_get0_data(value)),
                            ASN1_STRING_length(value));
    std::array<char, INET6_ADDRSTRLEN> text{};
    if (kind == GEN_DNS) {
      hosts.push_back(bytes);
    } else if (bytes.size() == 4 || bytes.size() == 16) {
      hosts.emplace_back(
          inet_ntop(bytes.size() == 4 ? AF_INET : AF_INET6, bytes.data(), text.data(), text.size()));
    }
  }
  return hosts;
}

std::string Certificate::fingerprint() const {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  X509_digest(leaf_.get(), EVP_sha256(), digest.data(), nullptr);
  return fmt::format("{:02X}", fmt::join(digest, ":"));
}

UtcTime Certificate::expires() const {
  std::tm time{};
  ASN1_TIME_to_tm(X509_get0_notAfter(leaf_.get()), &time);
  return UtcTime(std::chrono::seconds(timegm(&time)));
}

bool Certificate::self_signed() const { return X509_self_signed(leaf_.get(), 0) == 1; }

}  // namespace adtbench
