#include "daemon/api/access/credentials.hpp"

#include <fmt/format.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <set>

#include "daemon/api/access/accounts.hpp"
#include "daemon/api/net/endpoint.hpp"
#include "daemon/cli/common/printing.hpp"
#include "daemon/cli/lab/commands.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/text_file.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/store/directory_lock.hpp"
#include "drivers/base/text.hpp"

namespace adtbench::cli {
namespace {

/// Returns this machine's name and IPv4 addresses, without any network query.
std::set<std::string> own_hosts() {
  std::set<std::string> hosts = {"localhost", "127.0.0.1", "::1"};
  std::array<char, NI_MAXHOST> text{};
  if (gethostname(text.data(), text.size() - 1) == 0) {
    if (const auto name = Endpoint::parse(text.data())) hosts.insert(name->host);
  }
  ifaddrs* all = nullptr;
  if (getifaddrs(&all) != 0) return hosts;
  for (const ifaddrs* each = all; each != nullptr; each = each->ifa_next) {
    if (each->ifa_addr != nullptr && each->ifa_addr->sa_family == AF_INET &&
        getnameinfo(each->ifa_addr, sizeof(sockaddr_in), text.data(), text.size(), nullptr, 0,
                    NI_NUMERICHOST) == 0)
      hosts.insert(text.data());
  }
  freeifaddrs(all);
  return hosts;
}

std::string checked_host(const std::string& typed) {
  const std::optional<Endpoint> endpoint =
      Endpoint::parse(is_ip_address(typed) ? Endpoint{typed}.text() : typed);
  if (!endpoint || endpoint->port)
    throw BadInput(fmt::format("--host {}: give a name or an address, with no port", in_quotes(typed)));
  return endpoint->host;
}

std::string checked_name(const std::string& typed) {
  std::string name = decode_text(typed, "the name");
  if (name.empty() || name.size() > 64 || one_line(name) != name || drivers::trim(name) != name)
    throw BadInput(in_quotes(name) +
                   ": a name must be 1 to 64 bytes long, on one line, with no space at either end");
  return name;
}

/// Returns a new certificate if the folder needs one. It also covers all names of the old certificate.
std::optional<Certificate> new_certificate(const Credentials& folder, const CredentialsArguments& arguments) {
  std::set<std::string> hosts = own_hosts();
  bool needed = arguments.renew;
  const std::optional<Certificate> old =
      exists(folder.certificate_file()) ? std::optional(folder.certificate()) : std::nullopt;
  for (const std::string& typed : arguments.hosts) {
    hosts.insert(checked_host(typed));
    needed = needed || (old && !old->covers(checked_host(typed)));
  }
  if (old && !needed) return std::nullopt;
  if (old ? !old->self_signed() : exists(folder.key_file())) {
    throw BadInput(
        fmt::format("{} was not created by adtbench, so it is not replaced. Ask its issuer to renew it, or "
                    "move it out of the folder",
                    (old ? folder.certificate_file() : folder.key_file()).string()));
  }
  for (const std::string& host : old ? old->hosts() : std::vector<std::string>{}) hosts.insert(host);
  return Certificate::make({hosts.begin(), hosts.end()});
}

/// Revokes and creates tokens as the arguments ask. Returns the new tokens by the names of their holders.
std::map<std::string, std::string> change_holders(std::vector<TokenHolder>& holders,
                                                  const CredentialsArguments& arguments) {
  for (const std::string& name : arguments.revoked) {
    if (std::erase_if(holders, [&](const TokenHolder& holder) { return holder.name == name; }) == 0)
      throw BadInput(fmt::format("--revoke: {} has no token", in_quotes(name)));
  }
  std::map<std::string, std::string> tokens;
  for (const std::vector<std::string>* names : {&arguments.operators, &arguments.viewers}) {
    for (const std::string& typed : *names) {
      const std::string name = checked_name(typed);
      if (std::ranges::count(holders, name, &TokenHolder::name) > 0)
        throw BadInput(fmt::format("{} has a token already. To replace it, add --revoke with that name",
                                   in_quotes(name)));
      holders.push_back({name, names == &arguments.operators, sha256(tokens[name] = new_token())});
    }
  }
  return tokens;
}

void print_report(const v1::CredentialsReport& report, bool any_token) {
  fmt::print("{}\n", aligned({{"Certificate", report.certificate()},
                              {"Valid for", fmt::format("{}", fmt::join(report.hosts(), ", "))},
                              {"Until", report.expires_utc().substr(0, 10)},
                              {"SHA-256", report.fingerprint()}}));
  std::vector<std::vector<std::string>> rows;
  for (const v1::TokenHolder& holder : report.holders()) {
    rows.push_back({holder.name(), holder.role() == v1::ROLE_OPERATOR ? "operator" : "viewer"});
    if (!holder.token().empty()) rows.back().push_back(holder.token());
  }
  fmt::print(
      "{}{}", aligned(rows),
      any_token ? "\nOnly a hash of each token is stored, so the tokens cannot be shown again.\n" : "");
}

}  // namespace

void credentials(const CredentialsArguments& given) {
  CredentialsArguments arguments = given;
  const Credentials folder(arguments.folder);
  if (!exists(folder.tokens_file()) &&
      (!arguments.revoked.empty() || (arguments.renew && !exists(folder.certificate_file()))))
    throw BadInput(arguments.folder + ": contains no credentials");
  const DirectoryLock lock(arguments.folder, "adtbench");
  const bool first = !exists(folder.tokens_file());
  if (first && arguments.operators.empty() && arguments.viewers.empty()) {
    arguments.operators = {own_account()};
    arguments.viewers = {"viewer"};
  }
  std::vector<TokenHolder> holders = first ? std::vector<TokenHolder>{} : folder.holders();
  std::map<std::string, std::string> tokens = change_holders(holders, arguments);
  if (const std::optional<Certificate> made = new_certificate(folder, arguments)) {
    if (exists(folder.certificate_file()))
      fmt::print(stderr, "The certificate is new: restart the daemon, and give the file to its clients.\n");
    folder.store(*made);
  }
  if (!tokens.empty() || !arguments.revoked.empty()) folder.store(holders);

  const Certificate certificate = folder.certificate();
  v1::CredentialsReport report;
  report.set_certificate(decode_text(folder.certificate_file().string(), "the folder's name"));
  report.set_fingerprint(certificate.fingerprint());
  report.set_expires_utc(iso_8601(certificate.expires()));
  for (const std::string& host : certificate.hosts()) report.add_hosts(host);
  const bool any_token = !tokens.empty();
  for (const TokenHolder& holder : holders) {
    v1::TokenHolder& message = *report.add_holders();
    message.set_name(holder.name);
    message.set_role(holder.is_operator ? v1::ROLE_OPERATOR : v1::ROLE_VIEWER);
    message.set_token(tokens[holder.name]);
  }
  arguments.json ? print_json(report) : print_report(report, any_token);
}

}  // namespace adtbench::cli
