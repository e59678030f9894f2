#include "daemon/store/database_files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <utility>

namespace adtbench {
namespace {

constexpr std::array database_suffixes = {"", "-wal", "-shm"};

bool same_file(const struct stat& a, const struct stat& b) {
  return a.st_ino == b.st_ino && a.st_dev == b.st_dev;
}

}  // namespace

DatabaseFiles::DatabaseFiles(std::filesystem::path database) : database_(std::move(database)) {
  for (std::size_t i = 0; i < opened_.size(); ++i)
    stat((database_.string() + database_suffixes.at(i)).c_str(), &opened_.at(i));
}

std::string DatabaseFiles::loss() const {
  for (std::size_t i = 0; i < opened_.size(); ++i) {
    const std::string name = database_.string() + database_suffixes.at(i);
    struct stat named {};
    if (opened_.at(i).st_ino == 0) continue;
    if (stat(name.c_str(), &named) != 0) {
      if (errno == ENOENT) return name + " was deleted or moved";
    } else if (!same_file(named, opened_.at(i))) {
      return name + " was replaced";
    }
  }
  return "";
}

bool DatabaseFiles::replaced() const {
  struct stat named {};
  return stat(database_.c_str(), &named) == 0 && !same_file(named, opened_[0]);
}

bool DatabaseFiles::written_since_last_call() {
  struct stat named {};
  if (stat(database_.c_str(), &named) != 0 || !same_file(named, opened_[0])) return false;
  const struct stat before = std::exchange(opened_[0], named);
  return named.st_size != before.st_size || named.st_mtim.tv_sec != before.st_mtim.tv_sec ||
         named.st_mtim.tv_nsec != before.st_mtim.tv_nsec;
}

bool sync_to_disk(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  // Some network file systems cannot sync a folder.
  const bool synced = fsync(descriptor) == 0 || errno == EINVAL;
  close(descriptor);
  return synced;
}

}  // namespace adtbench
