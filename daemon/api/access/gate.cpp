#include "daemon/api/access/gate.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "daemon/common/errors.hpp"
#include "daemon/common/log.hpp"
#include "daemon/common/wording.hpp"
#include "drivers/base/text.hpp"

namespace adtbench {
namespace {

std::string version_of(const std::filesystem::path& file) {
  struct stat status {};
  stat(file.c_str(), &status);
  return fmt::format("{} {} {} {}", status.st_ino, status.st_size, status.st_ctim.tv_sec,
                     status.st_ctim.tv_nsec);
}

}  // namespace

Gate::Gate(const std::string& folder) {
  if (folder.empty()) return;
  credentials_.emplace(folder);
  certificate_ = credentials_->certificate();
  version_ = version_of(credentials_->tokens_file());
  holders_ = credentials_->holders();
  // These are only warnings, because neither problem should keep an unfinished test from continuing.
  if (holders_.empty())
    log(Severity::warning,
        fmt::format("nobody has a token: run `adtbench credentials {} --operator NAME`", folder));
  if (certificate_->expires() < std::chrono::system_clock::now() + std::chrono::days(200)) {
    log(Severity::warning,
        fmt::format("the certificate is valid only until {}: run `adtbench credentials {} --renew`",
                    iso_8601(certificate_->expires()).substr(0, 10), folder));
  }
}

Endpoint Gate::endpoint(const std::string& address) const {
  const std::optional<Endpoint> endpoint = Endpoint::parse(address);
  if (!endpoint || !endpoint->port)
    throw BadInput(fmt::format("cannot listen on {}: write it as HOST:PORT, such as 127.0.0.1:50051",
                               in_quotes(address)));
  if (!endpoint->loopback() && !credentials_) {
    throw BadInput(fmt::format(
        "cannot listen on {}: the daemon controls an oven, so without TLS and tokens it serves only this "
        "machine. "
        "Create them with `adtbench credentials FOLDER`, and name the folder with --credentials or in "
        "[daemon]",
        in_quotes(address)));
  }
  return *endpoint;
}

bool Gate::accepts_host(const Endpoint& host) const {
  return host.loopback() || (certificate_ && certificate_->covers(host.host));
}

// If the file has become invalid, no token is accepted, because the edit may have been meant to revoke one.
void Gate::reload_tokens_if_changed() {
  const std::string version = version_of(credentials_->tokens_file());
  if (std::exchange(version_, version) == version) return;
  holders_.clear();
  try {
    holders_ = credentials_->holders();
  } catch (const BadInput& error) {
    log(Severity::alarm, fmt::format("no token is accepted until this error is fixed: {}", error.what()));
  }
}

TokenHolder Gate::authenticate(std::string_view authorization) {
  if (!credentials_) return {.is_operator = true};
  constexpr std::string_view scheme = "bearer ";
  const bool given = drivers::lower_case(authorization.substr(0, scheme.size())) == scheme;
  if (given) {
    // Only hashes are compared, so the time of the comparison reveals nothing about a token.
    const std::string hash = sha256(drivers::trim(authorization.substr(scheme.size())));
    const std::scoped_lock lock(mutex_);
    reload_tokens_if_changed();
    const auto holder = std::ranges::find(holders_, hash, &TokenHolder::sha256);
    if (holder != holders_.end()) return *holder;
  }
  ++refusals_;
  throw Unauthenticated(given ? "the token is not known, or has been revoked" : "this daemon needs a token");
}

}  // namespace adtbench
