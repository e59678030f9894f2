#pragma once

namespace adtbench::cli {

/// Keeps the PC from sleeping, with an inhibitor lock of systemd-logind.
class SleepInhibitor {
 public:
  SleepInhibitor() = default;
  SleepInhibitor(const SleepInhibitor&) = delete;
  ~SleepInhibitor() { keep_awake(false); }

  /// Takes or releases the lock. If logind refuses or is absent, it logs a warning.
  void keep_awake(bool wanted);

 private:
  bool wanted_ = false;
  int descriptor_ = -1;
};

}  // namespace adtbench::cli
