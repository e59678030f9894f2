#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <random>
#include <string>

namespace adtbench::tests {

/// While it exists, SQLite's default file system is one that knows which writes have been synced, and so what
/// a power cut would leave.
class VolatileDisk {
 public:
  enum class Failure { none, full, sync };
  /// The content of each file, by its name without the folder.
  using Image = std::map<std::string, std::string>;

  /// A disk that is not `honest` reports syncs that it does not carry out.
  explicit VolatileDisk(bool honest);
  VolatileDisk(const VolatileDisk&) = delete;
  ~VolatileDisk();

  void fail(Failure failure);

  /// `look` is called before each write and sync, on the writing thread.
  void before_each_operation(std::function<void()> look);

  /// The files after a power cut now: all that was synced, and of the rest no sector or each by chance.
  Image after_power_cut(std::mt19937& random);
};

}  // namespace adtbench::tests
