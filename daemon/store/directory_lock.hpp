#pragma once

#include <filesystem>
#include <string_view>

namespace adtbench {

/// Creates a directory and locks it against other processes. The kernel releases the lock when this process
/// ends, even after a crash.
class DirectoryLock {
 public:
  /// Throws `WrongState` if the directory is already locked. The message names the `holder` and its process
  /// id.
  DirectoryLock(const std::filesystem::path& directory, std::string_view holder);
  DirectoryLock(const DirectoryLock&) = delete;
  ~DirectoryLock();

 private:
  int descriptor_ = -1;
};

}  // namespace adtbench
