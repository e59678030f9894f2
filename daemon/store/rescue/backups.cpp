#include "daemon/store/rescue/backups.hpp"

#include <fmt/chrono.h>
#include <fmt/core.h>

#include <algorithm>
#include <regex>

#include "daemon/common/background.hpp"
#include "daemon/store/archive.hpp"

namespace adtbench {

ScheduledBackups::ScheduledBackups(Store& store, BackupSettings settings)
    : store_(store),
      settings_(std::move(settings)),
      thread_([this](const std::stop_token& stop) { copy_until(stop); }) {}

std::vector<std::filesystem::path> ScheduledBackups::backups() const {
  const std::regex own_name(R"(adtbench-\d{8}T\d{6}Z\.db)");
  std::vector<std::filesystem::path> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(settings_.folder, error)) {
    if (std::regex_match(entry.path().filename().string(), own_name)) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

Duration ScheduledBackups::time_to_first_backup() const {
  const std::vector<std::filesystem::path> files = backups();
  if (files.empty()) return {};
  std::error_code error;
  const auto written = last_write_time(files.back(), error);
  if (error) return {};
  const auto age =
      std::chrono::duration_cast<Duration>(std::filesystem::file_time_type::clock::now() - written);
  return std::clamp(settings_.interval - age, Duration::zero(), settings_.interval);
}

// The folder is not created, because it may be the mount point of a disk that is missing.
void ScheduledBackups::copy(const std::stop_token& stop) const {
  const std::filesystem::path folder = settings_.folder;
  if (!is_directory(folder)) throw std::runtime_error("the folder does not exist");
  if (equivalent(folder, store_.file().parent_path()))
    throw std::runtime_error("it is the data directory. Choose a folder on another disk");
  const std::filesystem::path partial = folder / "adtbench-backup.partial";
  const std::filesystem::path file =
      folder / fmt::format("adtbench-{:%Y%m%dT%H%M%S}Z.db", fmt::gmtime(std::time(nullptr)));
  remove(partial);
  try {
    const std::int64_t published = Archive(store_.file()).last_cursor();
    copy_database(store_.file(), partial, stop);
    if (!sync_to_disk(partial)) throw std::runtime_error("the copy could not be written to its disk");
    if (const std::string damage = find_damage(partial, true, stop); !damage.empty())
      throw std::runtime_error("the copy is damaged: " + damage);
    if (Archive(partial).last_cursor() < published)
      throw std::runtime_error("the copy lacks the latest records");
    rename(partial, file);
  } catch (const std::exception&) {
    std::error_code ignored;
    remove(partial, ignored);
    throw;
  }
  sync_to_disk(folder);
  std::vector<std::filesystem::path> older = backups();
  std::erase(older, file);
  for (std::size_t i = 0; i + settings_.keep <= older.size(); ++i) remove(older[i]);
  log(Severity::info, "the database was copied to " + file.string());
}

// An unchanged or empty database is not copied, so that such copies never replace the useful backups.
void ScheduledBackups::copy_until(const std::stop_token& stop) {
  lower_priority();
  std::mutex mutex;
  std::condition_variable_any sleeper;
  std::unique_lock lock(mutex);
  std::int64_t copied_through = 0;
  bool failing = false;
  Duration wait = time_to_first_backup();
  while (!sleeper.wait_for(lock, stop, wait, [&] { return stop.stop_requested(); })) {
    try {
      const std::int64_t cursor = Archive(store_.file()).last_cursor();
      wait = std::min<Duration>(settings_.interval, std::chrono::minutes(1));
      if (cursor == copied_through) continue;
      copy(stop);
      copied_through = cursor;
      wait = settings_.interval;
      if (std::exchange(failing, false))
        store_.add_notice({Severity::info, "backup_back", "backups can be written again"});
    } catch (const std::exception& error) {
      if (stop.stop_requested()) return;
      wait = std::min<Duration>(settings_.interval, std::chrono::hours(1));
      failing = true;
      store_.request_check();
      store_.add_notice({Severity::warning, "backup_failed",
                         fmt::format("no backup could be made in {}: {}", settings_.folder, error.what())});
    }
  }
}

}  // namespace adtbench
