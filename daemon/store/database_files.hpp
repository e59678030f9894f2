#pragma once

#include <sys/stat.h>

#include <array>
#include <filesystem>
#include <string>

namespace adtbench {

/// Notices if the files of an open database are deleted or replaced. SQLite does not notice, and goes on
/// writing to a file that no longer has a name.
class DatabaseFiles {
 public:
  /// The database must be open, in WAL mode.
  explicit DatabaseFiles(std::filesystem::path database);

  /// Says which file has been deleted or replaced, or returns an empty text.
  [[nodiscard]] std::string loss() const;
  /// Returns whether another file now has the database's name.
  [[nodiscard]] bool replaced() const;
  /// Returns whether the main file has been written since the previous call.
  bool written_since_last_call();

 private:
  std::filesystem::path database_;
  /// The main file, the write-ahead log and the log's index.
  std::array<struct stat, 3> opened_{};
};

/// Waits until the contents of a file, or the names in a folder, are on disk. Returns false if that fails.
bool sync_to_disk(const std::filesystem::path& path);

}  // namespace adtbench
