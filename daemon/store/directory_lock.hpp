#pragma once

#include <filesystem>
#include <string_view>

namespace adtbench {

/// Creates a directory and keeps other processes out of it. The kernel lifts the lock however this one ends.
class DirectoryLock {
 public:
  /// Throws `WrongState`, naming the `holder` and its process, if the directory is taken.
  DirectoryLock(const std::filesystem::path& directory, std::string_view holder);
  DirectoryLock(const DirectoryLock&) = delete;
  ~DirectoryLock();

 private:
  int descriptor_ = -1;
};

}  // namespace adtbench
