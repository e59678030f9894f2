#include "daemon/api/rpc/api.hpp"

#include <fmt/core.h>

#include "daemon/api/access/accounts.hpp"
#include "daemon/api/access/gate.hpp"
#include "daemon/api/rpc/calls.hpp"
#include "daemon/common/background.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/report/series.hpp"
#include "daemon/report/unit_pictures.hpp"

namespace adtbench {
namespace {

struct LaneLimit {
  int most;
  std::string_view what;
};

/// In the order of `Lane`.
constexpr auto lane_limits = std::to_array<LaneLimit>({{16, "control calls"},
                                                       {2, "backups"},
                                                       {64, "queries"},
                                                       {200, "Watch streams"},
                                                       {32, "calls for charts"},
                                                       {2, "fits"},
                                                       {4, "exports"}});

using Handler = std::function<void(const Context&)>;

template <typename Request>
Request read_request(const Context& context) {
  Request request;
  context.call.read(request);
  return request;
}

template <typename Request, typename Response>
Handler handler(Response (*function)(const Context&, const Request&)) {
  return [function](const Context& context) {
    if constexpr (std::is_void_v<Response>) {
      function(context, read_request<Request>(context));
    } else {
      context.call.write(function(context, read_request<Request>(context)));
    }
  };
}

template <typename Request, typename Response>
Handler handler(Response (*function)(Archive&, const Request&)) {
  return [function](const Context& context) {
    const Response response = [&] {
      Archive archive = context.archive();
      return function(archive, read_request<Request>(context));
    }();
    context.call.write(response);
  };
}

struct Method {
  Lane lane;
  Handler run;

  [[nodiscard]] bool for_operators() const { return lane == Lane::control || lane == Lane::backup; }
};

const std::map<std::string_view, Method>& methods() {
  using enum Lane;
  static const std::map<std::string_view, Method> all = {
      {"StartTest", {control, handler(start_test)}},
      {"PauseTest", {control, handler(pause_test)}},
      {"ResumeTest", {control, handler(resume_test)}},
      {"StopTest", {control, handler(stop_test)}},
      {"Acknowledge", {control, handler(acknowledge)}},
      {"AmendPlan", {control, handler(amend_plan)}},
      {"AddNote", {control, handler(add_note)}},
      {"ImportTest", {control, import_test}},
      {"ImportReadout", {control, handler(add_readout)}},
      {"Backup", {backup, handler(adtbench::backup)}},
      {"GetBench", {query, handler(get_bench)}},
      {"GetStatus", {query, handler(get_status)}},
      {"ListTests", {query, handler(list_tests)}},
      {"GetPlan", {query, handler(get_plan)}},
      {"ValidatePlan", {query, handler(validate_plan)}},
      {"ListEvents", {query, handler(list_events)}},
      {"ListReadings", {query, handler(list_readings)}},
      {"ListFits", {query, handler(list_fits)}},
      {"GetSeries", {chart, handler(read_series)}},
      {"ListSpectra", {chart, handler(read_spectra)}},
      {"GetThermalImage", {chart, handler(read_thermal_image)}},
      {"GetCharts", {chart, handler(get_charts)}},
      {"FitTest", {fit, handler(fit_test)}},
      {"Watch", {stream, handler(watch)}},
      {"Export", {download, handler(export_test)}},
  };
  return all;
}

template <typename Error>
bool is(const std::exception& error) {
  return dynamic_cast<const Error*>(&error) != nullptr;
}

}  // namespace

Failure::Failure(const std::exception& error) : message(error.what()) {
  struct Kind {
    bool (*matches)(const std::exception&);
    int grpc_code;
    std::string_view name;
    int http_status;
  };
  for (const Kind& kind : std::to_array<Kind>({{is<NotFound>, 5, "NOT_FOUND", 404},
                                               {is<BadInput>, 3, "INVALID_ARGUMENT", 400},
                                               {is<Forbidden>, 7, "PERMISSION_DENIED", 403},
                                               {is<Exhausted>, 8, "RESOURCE_EXHAUSTED", 429},
                                               {is<WrongState>, 9, "FAILED_PRECONDITION", 409},
                                               {is<Unavailable>, 14, "UNAVAILABLE", 503},
                                               {is<Unauthenticated>, 16, "UNAUTHENTICATED", 401}})) {
    if (!kind.matches(error)) continue;
    grpc_code = kind.grpc_code;
    name = kind.name;
    http_status = kind.http_status;
    return;
  }
}

Place::Place(Api& api, Lane lane) : under_way_(api.shared().under_way.at(static_cast<std::size_t>(lane))) {
  const LaneLimit& limit = lane_limits.at(static_cast<std::size_t>(lane));
  if (++under_way_ <= limit.most) return;
  --under_way_;
  throw Exhausted(
      fmt::format("{} {} are under way, which is the limit: try again later", limit.most, limit.what));
}

std::string Context::caller_name() const {
  return caller.name.empty() ? peer_account(call.peer_port, call.own_port) : caller.name;
}

void Context::require_wanted() const {
  if (api.closing()) throw Unavailable("the daemon is shutting down");
  if (!call.connected()) throw Unavailable("the client has gone");
  api.gate().admit(call.authorization);
}

void Context::send(const google::protobuf::Message& message) const {
  api.gate().admit(call.authorization);
  if (!call.write(message)) throw Unavailable("the client has gone");
}

Api::Api(Daemon& daemon, Gate& gate) : daemon_(daemon), gate_(gate), shared_(std::make_unique<Shared>()) {}

Api::~Api() = default;

int Api::watchers() const { return shared_->under_way[static_cast<std::size_t>(Lane::stream)]; }

void Api::serve(const Call& call) {
  const Context context{*this, daemon_, call, gate_.admit(call.authorization)};
  const auto found = methods().find(call.method);
  if (found == methods().end()) throw NotFound("there is no call " + in_quotes(call.method));
  const Method& method = found->second;
  if (method.for_operators() && !context.caller.controls)
    throw Forbidden(fmt::format("{} is for operators, and {} is a viewer", call.method, context.caller.name));
  const Place place(*this, method.lane);
  // A control call may start the threads of a test, which would inherit a low priority.
  if (method.lane == Lane::control) return method.run(context);
  in_background([&] { method.run(context); });
}

}  // namespace adtbench
