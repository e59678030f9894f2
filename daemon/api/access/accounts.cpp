#include "daemon/api/access/accounts.hpp"

#include <fmt/core.h>
#include <pwd.h>
#include <unistd.h>

#include <array>
#include <fstream>
#include <sstream>

namespace adtbench {
namespace {

std::string account(uid_t user) {
  passwd entry{};
  passwd* found = nullptr;
  std::array<char, 4096> buffer{};
  getpwuid_r(user, &entry, buffer.data(), buffer.size(), &found);
  return found != nullptr ? found->pw_name : fmt::format("user {}", user);
}

}  // namespace

std::string own_account() { return account(getuid()); }

std::string peer_account(int peer_port, int own_port) {
  for (const char* table : {"/proc/net/tcp", "/proc/net/tcp6"}) {
    std::ifstream input(table);
    for (std::string line; std::getline(input, line);) {
      std::istringstream words(line);
      std::string skipped;
      std::string local;
      std::string remote;
      std::string state;
      uid_t user = 0;
      words >> skipped >> local >> remote >> state >> skipped >> skipped >> skipped >> user;
      // Only an established connection still has an owner.
      if (words && state == "01" && local.ends_with(fmt::format(":{:04X}", peer_port)) &&
          remote.ends_with(fmt::format(":{:04X}", own_port)))
        return account(user);
    }
  }
  return "someone on this machine";
}

}  // namespace adtbench
