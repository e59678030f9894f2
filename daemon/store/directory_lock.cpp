#include "daemon/store/directory_lock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>

#include "daemon/common/errors.hpp"

namespace adtbench {

DirectoryLock::DirectoryLock(const std::filesystem::path& directory, std::string_view holder) {
  std::error_code error;
  create_directories(directory, error);
  const std::filesystem::path file = directory / "lock";
  if (!error) descriptor_ = open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
  if (descriptor_ < 0) {
    throw BadInput(fmt::format("{}: cannot be used as a data directory: {}", directory.string(),
                               error ? error.message() : std::generic_category().message(errno)));
  }
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
    close(descriptor_);
    std::string process;
    std::ifstream(file) >> process;
    throw WrongState(
        fmt::format("{} is in use by another {} (process {}). Stop that process, or use another directory",
                    directory.string(), holder, process));
  }
  std::ofstream(file) << getpid() << '\n';
}

DirectoryLock::~DirectoryLock() { close(descriptor_); }

}  // namespace adtbench
