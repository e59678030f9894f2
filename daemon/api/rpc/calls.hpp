#pragma once

#include <array>
#include <deque>
#include <mutex>
#include <semaphore>

#include "adtbench/v1/bench.pb.h"
#include "daemon/api/access/tokens.hpp"
#include "daemon/api/rpc/api.hpp"
#include "daemon/service/daemon.hpp"

/// What each RPC does, once it has been admitted.
namespace adtbench {

/// Kinds of call that have a limit each, so that no number of viewers can crowd out an operator.
enum class Lane { control, backup, query, stream, chart, fit, download, count };

struct Api::Shared {
  std::array<std::atomic<int>, static_cast<std::size_t>(Lane::count)> under_way{};

  std::mutex control_mutex;
  /// The latest orders with a request id, which the database lacks while the disk refuses.
  std::deque<std::pair<Order, int>> recent_orders;

  std::mutex backup_mutex;

  std::mutex charts_mutex;
  std::string charts_key;
  v1::Charts charts;

  /// Watchers take turns at the database, and share one status.
  std::counting_semaphore<> pages{4};
  std::mutex status_mutex;
  v1::TestStatus status;
  std::uint64_t status_commits = 0;
  std::chrono::steady_clock::time_point status_time;
};

struct Context {
  Api& api;
  Daemon& daemon;
  const Call& call;
  TokenHolder caller;

  [[nodiscard]] std::string caller_name() const;
  /// Keep it only briefly.
  [[nodiscard]] Archive archive() const { return Archive(daemon.store().file()); }
  /// Throws once the client has gone, its token has been revoked, or the daemon is shutting down.
  void require_wanted() const;
  /// One message of a stream. Throws as `require_wanted`.
  void send(const google::protobuf::Message& message) const;
};

/// What to call a plan in messages.
std::string plan_name(const std::string& given);

// control.cpp
v1::TestStatus start_test(const Context& context, const v1::StartTestRequest& request);
v1::TestStatus pause_test(const Context& context, const v1::TestRequest& request);
v1::TestStatus resume_test(const Context& context, const v1::TestRequest& request);
v1::TestStatus stop_test(const Context& context, const v1::TestRequest& request);
v1::TestStatus acknowledge(const Context& context, const v1::TestRequest& request);
v1::TestStatus amend_plan(const Context& context, const v1::AmendPlanRequest& request);
v1::TestStatus add_note(const Context& context, const v1::AddNoteRequest& request);
v1::ImportResult add_readout(const Context& context, const v1::ImportReadoutRequest& request);
void import_test(const Context& context);

// queries.cpp
v1::BenchInfo get_bench(const Context& context, const v1::GetBenchRequest& request);
v1::TestStatus get_status(const Context& context, const v1::TestRequest& request);
v1::ListTestsResponse list_tests(const Context& context, const v1::ListTestsRequest& request);
v1::PlanSummary get_plan(const Context& context, const v1::TestRequest& request);
v1::PlanSummary validate_plan(const Context& context, const v1::ValidatePlanRequest& request);
v1::ListEventsResponse list_events(const Context& context, const v1::ListEventsRequest& request);
v1::ListReadingsResponse list_readings(const Context& context, const v1::ListReadingsRequest& request);
v1::ListFitsResponse list_fits(const Context& context, const v1::ListFitsRequest& request);

// fits.cpp
v1::FitReport fit_test(const Context& context, const v1::FitTestRequest& request);
v1::Charts get_charts(const Context& context, const v1::TestRequest& request);

// downloads.cpp
void backup(const Context& context, const v1::BackupRequest& request);
void export_test(const Context& context, const v1::ExportRequest& request);

// watch.cpp

/// Each watcher reads the database for itself, a page at a time. So it sees only what is durable, and one
/// that stalls costs a page of memory and holds up nobody.
void watch(const Context& context, const v1::WatchRequest& request);

/// Holds a place in a lane, or throws `Exhausted`.
class Place {
 public:
  Place(Api& api, Lane lane);
  Place(const Place&) = delete;
  ~Place() { --under_way_; }

 private:
  std::atomic<int>& under_way_;
};

}  // namespace adtbench
