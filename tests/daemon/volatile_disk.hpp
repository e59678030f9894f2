#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <random>
#include <string>

namespace adtbench::tests {

/// While this object exists, it replaces SQLite's default file system. It records which writes have been
/// synced, so it can calculate what a power cut would leave on the disk.
class VolatileDisk {
 public:
  enum class Failure { none, full, sync };
  /// The content of each file, by its name without the folder.
  using Image = std::map<std::string, std::string>;

  /// If `honest` is false, the disk reports that a sync succeeded but does not carry it out.
  explicit VolatileDisk(bool honest);
  VolatileDisk(const VolatileDisk&) = delete;
  ~VolatileDisk();

  void fail(Failure failure);

  /// `callback` is called before each write and sync, on the writing thread.
  void before_each_operation(std::function<void()> callback);

  /// Returns the files as they would be after a power cut now. All synced data survive. The unsynced sectors
  /// are either all lost, or each of them survives at random.
  Image after_power_cut(std::mt19937& random);
};

}  // namespace adtbench::tests
