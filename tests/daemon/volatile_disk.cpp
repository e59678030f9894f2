#include "tests/daemon/volatile_disk.hpp"

#include <sqlite3.h>

#include <mutex>
#include <vector>

namespace adtbench::tests {
namespace {

struct Change {
  std::size_t offset = 0;
  /// If this is empty, the change truncates the file to `offset`.
  std::string bytes;

  void apply(std::string& content) const {
    if (bytes.empty() || content.size() < offset + bytes.size()) content.resize(offset + bytes.size());
    content.replace(offset, bytes.size(), bytes);
  }
};

struct File {
  std::string synced;
  std::vector<Change> pending;
};

/// The state is global, because we cannot pass our own pointer to SQLite's callbacks.
struct Disk {
  std::recursive_mutex mutex;
  bool honest = true;
  VolatileDisk::Failure failure = VolatileDisk::Failure::none;
  std::function<void()> callback;
  std::map<std::string, File> files;
  std::map<sqlite3_file*, std::string> names;
  sqlite3_vfs* real = nullptr;
  sqlite3_vfs vfs{};
  /// A database and its log have different methods for locking, but the same methods for writing.
  const sqlite3_io_methods* real_methods = nullptr;
  std::map<const sqlite3_io_methods*, sqlite3_io_methods> methods;
} disk;

std::string name_of(const char* path) { return std::filesystem::path(path).filename(); }

File& operate_on(sqlite3_file* handle) {
  if (disk.callback) disk.callback();
  return disk.files[disk.names.at(handle)];
}

int write(sqlite3_file* handle, const void* data, int size, sqlite3_int64 offset) {
  constexpr std::size_t sector = 512;
  const std::scoped_lock lock(disk.mutex);
  if (disk.failure == VolatileDisk::Failure::full) return SQLITE_FULL;
  File& file = operate_on(handle);
  std::string_view bytes(static_cast<const char*>(data), size);
  for (auto at = static_cast<std::size_t>(offset); !bytes.empty();) {
    file.pending.push_back({at, std::string(bytes.substr(0, sector - at % sector))});
    at += file.pending.back().bytes.size();
    bytes.remove_prefix(file.pending.back().bytes.size());
  }
  return disk.real_methods->xWrite(handle, data, size, offset);
}

int truncate(sqlite3_file* handle, sqlite3_int64 size) {
  const std::scoped_lock lock(disk.mutex);
  operate_on(handle).pending.push_back({static_cast<std::size_t>(size), ""});
  return disk.real_methods->xTruncate(handle, size);
}

int sync(sqlite3_file* handle, int /*flags*/) {
  const std::scoped_lock lock(disk.mutex);
  if (disk.failure == VolatileDisk::Failure::sync) return SQLITE_IOERR_FSYNC;
  File& file = operate_on(handle);
  if (!disk.honest) return SQLITE_OK;
  for (const Change& change : file.pending) change.apply(file.synced);
  file.pending.clear();
  return SQLITE_OK;
}

int open(sqlite3_vfs* /*vfs*/, const char* path, sqlite3_file* handle, int flags, int* granted) {
  const int result = disk.real->xOpen(disk.real, path, handle, flags, granted);
  if (result != SQLITE_OK || path == nullptr) return result;
  const std::scoped_lock lock(disk.mutex);
  const auto [methods, added] = disk.methods.emplace(handle->pMethods, *handle->pMethods);
  if (added) {
    disk.real_methods = handle->pMethods;
    methods->second.xWrite = write;
    methods->second.xTruncate = truncate;
    methods->second.xSync = sync;
  }
  disk.names[handle] = name_of(path);
  handle->pMethods = &methods->second;
  return result;
}

int remove(sqlite3_vfs* /*vfs*/, const char* path, int sync_folder) {
  const std::scoped_lock lock(disk.mutex);
  disk.files.erase(name_of(path));
  return disk.real->xDelete(disk.real, path, sync_folder);
}

}  // namespace

VolatileDisk::VolatileDisk(bool honest) {
  disk.honest = honest;
  disk.failure = Failure::none;
  disk.callback = nullptr;
  disk.files.clear();
  disk.real = sqlite3_vfs_find(nullptr);
  disk.vfs = *disk.real;
  disk.vfs.zName = "volatile";
  disk.vfs.xOpen = open;
  disk.vfs.xDelete = remove;
  sqlite3_vfs_register(&disk.vfs, 1);
}

VolatileDisk::~VolatileDisk() {
  sqlite3_vfs_unregister(&disk.vfs);
  sqlite3_vfs_register(disk.real, 1);
}

void VolatileDisk::fail(Failure failure) {
  const std::scoped_lock lock(disk.mutex);
  disk.failure = failure;
}

void VolatileDisk::before_each_operation(std::function<void()> callback) {
  const std::scoped_lock lock(disk.mutex);
  disk.callback = std::move(callback);
}

VolatileDisk::Image VolatileDisk::after_power_cut(std::mt19937& random) {
  const std::scoped_lock lock(disk.mutex);
  std::bernoulli_distribution survives(random() % 2 == 0 ? 0 : 0.9);
  Image image;
  for (const auto& [name, file] : disk.files) {
    std::string& content = image[name] = file.synced;
    for (const Change& change : file.pending) {
      if (survives(random)) change.apply(content);
    }
  }
  return image;
}

}  // namespace adtbench::tests
