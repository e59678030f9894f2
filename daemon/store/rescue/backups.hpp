#pragma once

#include "daemon/config/bench.hpp"
#include "daemon/store/store.hpp"

namespace adtbench {

/// Copies the database to the backup folder at regular intervals of real time, on a thread of low priority. A
/// copy gets its name only after it has passed a full check. A failure becomes a notice of the store.
class ScheduledBackups {
 public:
  ScheduledBackups(Store& store, BackupSettings settings);

 private:
  void copy_until(const std::stop_token& stop);
  void copy(const std::stop_token& stop) const;
  /// Returns the backups in the folder, with the oldest first.
  [[nodiscard]] std::vector<std::filesystem::path> backups() const;
  [[nodiscard]] Duration time_to_first_backup() const;

  Store& store_;
  BackupSettings settings_;
  std::jthread thread_;
};

}  // namespace adtbench
