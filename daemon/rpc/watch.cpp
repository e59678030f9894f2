#include "daemon/rpc/watch.hpp"

#include <fmt/core.h>

#include "daemon/daemon.hpp"
#include "daemon/errors.hpp"
#include "daemon/rpc/messages.hpp"

namespace adtbench {
namespace {

using namespace std::chrono_literals;

std::map<std::int64_t, v1::Update> read_page(Archive& archive, int test, bool with_readings,
                                             std::int64_t after, std::int64_t through) {
  std::map<std::int64_t, v1::Update> page;
  if (with_readings) {
    for (const StoredReading& reading :
         archive.readings({.test = test, .after_sample = after, .through_sample = through})) {
      *page[reading.sample].mutable_sample()->add_readings() = to_message(reading);
    }
  }
  for (const auto& [id, event] : archive.events(test, after, through))
    *page[id].mutable_event() = to_message(event);
  for (const auto& [id, fit] : archive.fits(test, "", after, through, -1))
    *page[id].mutable_fit() = to_message(fit);
  return page;
}

}  // namespace

bool stream_updates(Daemon& daemon, const v1::WatchRequest& request,
                    const std::function<bool(const v1::Update&)>& send, const std::function<bool()>& wanted) {
  Store& store = daemon.store();
  const int test = Archive(store.file()).test(static_cast<int>(request.test())).id;
  std::int64_t cursor = Archive(store.file()).last_cursor();
  if (request.after_cursor() > static_cast<std::uint64_t>(cursor)) {
    throw BadInput(fmt::format("after_cursor {} is beyond this database's last record, {}",
                               request.after_cursor(), cursor));
  }
  if (request.has_after_cursor()) cursor = static_cast<std::int64_t>(request.after_cursor());
  const std::int64_t page_size = request.without_readings() ? 20000 : 500;
  std::string last_status;
  std::chrono::steady_clock::time_point status_due;

  while (wanted()) {
    const std::uint64_t commits = store.commits();
    const bool finished = daemon.finished(test);
    std::map<std::int64_t, v1::Update> page;
    bool caught_up = false;
    {
      Archive archive(store.file());
      const std::int64_t through = std::min(archive.last_cursor(), cursor + page_size);
      caught_up = through == archive.last_cursor();
      page = read_page(archive, test, !request.without_readings(), cursor, through);
      cursor = through;
    }
    for (auto& [id, update] : page) {
      update.set_cursor(id);
      if (!send(update)) return false;
    }
    if (!caught_up) continue;

    if (finished || std::chrono::steady_clock::now() >= status_due) {
      status_due = std::chrono::steady_clock::now() + 200ms;
      v1::Update update;
      update.set_cursor(cursor);
      *update.mutable_status() = daemon.status(test);
      const std::string status = to_json(update.status(), false);
      if (std::exchange(last_status, status) != status && !send(update)) return false;
    }
    if (finished) return true;
    // Commits can come by the thousand a second, and a little patience makes pages of them.
    std::this_thread::sleep_for(10ms);
    store.wait_for_commit(commits, 250ms);
  }
  return false;
}

}  // namespace adtbench
