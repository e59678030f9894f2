#include "daemon/rpc/server.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>

#include <fstream>

#include "adtbench/v1/bench.grpc.pb.h"
#include "daemon/daemon.hpp"
#include "daemon/errors.hpp"
#include "daemon/files/importing.hpp"
#include "daemon/rpc/messages.hpp"
#include "daemon/rpc/watch.hpp"
#include "daemon/wording.hpp"
#include "drivers/reply.hpp"

namespace adtbench {
namespace {

using grpc::ServerContext;
using grpc::Status;
using grpc::StatusCode;

Status answer(const std::function<void()>& work) {
  try {
    work();
    return Status::OK;
  } catch (const NotFound& error) {
    return {StatusCode::NOT_FOUND, error.what()};
  } catch (const BadInput& error) {
    return {StatusCode::INVALID_ARGUMENT, error.what()};
  } catch (const WrongState& error) {
    return {StatusCode::FAILED_PRECONDITION, error.what()};
  } catch (const Unavailable& error) {
    return {StatusCode::UNAVAILABLE, error.what()};
  } catch (const std::exception& error) {
    return {StatusCode::INTERNAL, error.what()};
  }
}

/// A page token is the key of the last row sent: two numbers with a point between them.
std::pair<std::int64_t, std::int64_t> parse_token(const std::string& token) {
  if (token.empty()) return {0, 0};
  const auto parts = drivers::split(token, '.');
  const double first = drivers::parse_number(parts.front()).value_or(-1);
  const double second = drivers::parse_number(parts.back()).value_or(-1);
  if (parts.size() != 2 || std::min(first, second) < 0 || std::max(first, second) > 1e15) {
    throw BadInput("page_token is not one that this daemon gave out");
  }
  return {static_cast<std::int64_t>(first), static_cast<std::int64_t>(second)};
}

std::size_t page_size(std::uint32_t asked, std::size_t usual) {
  return asked == 0 ? usual : std::min<std::size_t>(asked, 10 * usual);
}

std::string plan_name(const std::string& given) {
  return given.empty() || given.size() > 1000 ? "plan" : given;
}

class Service final : public v1::Bench::Service {
 public:
  explicit Service(Daemon& daemon) : daemon_(daemon), engine_(daemon.engine()) {}

  void close() { closing_ = true; }

  Status StartTest(ServerContext*, const v1::StartTestRequest* request, v1::TestStatus* status) override {
    return answer([&] {
      *status = daemon_.status(engine_.start(request->plan_toml(), plan_name(request->plan_name())));
    });
  }

  Status PauseTest(ServerContext*, const v1::TestRequest* request, v1::TestStatus* status) override {
    return steer(*request, *status, [&](int test) { engine_.pause(test); });
  }

  Status ResumeTest(ServerContext*, const v1::TestRequest* request, v1::TestStatus* status) override {
    return steer(*request, *status, [&](int test) { engine_.resume(test); });
  }

  Status StopTest(ServerContext*, const v1::TestRequest* request, v1::TestStatus* status) override {
    return steer(*request, *status, [&](int test) { engine_.stop(test); });
  }

  Status Acknowledge(ServerContext*, const v1::TestRequest* request, v1::TestStatus* status) override {
    return steer(*request, *status, [&](int test) { engine_.acknowledge(test); });
  }

  Status AmendPlan(ServerContext*, const v1::AmendPlanRequest* request, v1::TestStatus* status) override {
    return steer(*request, *status, [&](int test) {
      engine_.amend(test, request->plan_toml(), plan_name(request->plan_name()));
    });
  }

  Status AddNote(ServerContext*, const v1::AddNoteRequest* request, v1::TestStatus* status) override {
    return steer(*request, *status, [&](int test) { engine_.add_note(test, request->text()); });
  }

  Status GetStatus(ServerContext*, const v1::TestRequest* request, v1::TestStatus* status) override {
    return steer(*request, *status, [](int /*test*/) {});
  }

  Status ListTests(ServerContext*, const v1::ListTestsRequest*, v1::ListTestsResponse* response) override {
    return answer([&] {
      for (const int test : Archive(daemon_.store().file()).tests())
        *response->add_tests() = daemon_.status(test);
    });
  }

  Status ListReadings(ServerContext*, const v1::ListReadingsRequest* request,
                      v1::ListReadingsResponse* response) override {
    return answer([&] {
      Archive archive(daemon_.store().file());
      const auto [sample, series] = parse_token(request->page_token());
      const std::size_t size = page_size(request->page_size(), 1000);
      std::vector<StoredReading> readings = archive.readings(
          {archive.test(static_cast<int>(request->test())).id, request->unit(), request->quantity(),
           request->readouts_only(), sample, series, INT64_MAX, static_cast<std::int64_t>(size + 1)});
      if (readings.size() > size) {
        readings.pop_back();
        response->set_next_page_token(fmt::format("{}.{}", readings.back().sample, readings.back().series));
      }
      for (const StoredReading& reading : readings) *response->add_readings() = to_message(reading);
    });
  }

  Status ListFits(ServerContext*, const v1::ListFitsRequest* request,
                  v1::ListFitsResponse* response) override {
    return answer([&] {
      Archive archive(daemon_.store().file());
      const std::size_t size = page_size(request->page_size(), 100);
      auto fits = archive.fits(archive.test(static_cast<int>(request->test())).id, request->model(),
                               parse_token(request->page_token()).first, INT64_MAX,
                               static_cast<std::int64_t>(size + 1));
      if (fits.size() > size) {
        fits.erase(std::prev(fits.end()));
        response->set_next_page_token(fmt::format("{}.0", fits.rbegin()->first));
      }
      for (const auto& [id, fit] : fits) *response->add_fits() = to_message(fit);
    });
  }

  Status Watch(ServerContext* context, const v1::WatchRequest* request,
               grpc::ServerWriter<v1::Update>* writer) override {
    return answer([&] {
      const auto send = [&](const v1::Update& update) { return writer->Write(update); };
      if (!stream_updates(daemon_, *request, send, [&] { return !closing_ && !context->IsCancelled(); })) {
        throw Unavailable("the daemon is shutting down");
      }
    });
  }

  Status Backup(ServerContext*, const v1::BackupRequest*,
                grpc::ServerWriter<v1::BackupChunk>* writer) override {
    return answer([&] {
      std::ifstream copy = snapshot();
      v1::BackupChunk chunk;
      std::string& data = *chunk.mutable_data();
      do {
        data.resize(1 << 20);
        copy.read(data.data(), static_cast<std::streamsize>(data.size()));
        data.resize(static_cast<std::size_t>(copy.gcount()));
      } while (!data.empty() && writer->Write(chunk));
      if (!copy.eof()) throw Unavailable("the copy could not be sent whole");
    });
  }

  Status ImportTest(ServerContext* context, grpc::ServerReader<v1::ImportTestRequest>* reader,
                    v1::ImportResult* result) override {
    return answer([&] {
      std::optional<std::string> name;
      std::string table;
      for (v1::ImportTestRequest part; table.size() <= longest_import_bytes && reader->Read(&part);) {
        if (!name) name = part.name();
        table += part.table();
      }
      // A stream that broke off ends like a whole one.
      if (context->IsCancelled()) throw Unavailable("the table did not arrive whole");
      const TableImport import(name.value_or(""), std::move(table));
      *result = daemon_.import([&](Store& store, UtcTime now) { return import.store(store, now); });
    });
  }

  Status ImportReadout(ServerContext*, const v1::ImportReadoutRequest* request,
                       v1::ImportResult* result) override {
    return answer([&] {
      *result =
          daemon_.import([&](Store& store, UtcTime now) { return import_readout(store, *request, now); });
    });
  }

 private:
  template <typename Request>
  Status steer(const Request& request, v1::TestStatus& status, const std::function<void(int)>& action) {
    return answer([&] {
      action(static_cast<int>(request.test()));
      status = daemon_.status(static_cast<int>(request.test()));
    });
  }

  /// A copy that has no name any more, so that it is gone however the call ends.
  std::ifstream snapshot() {
    const std::scoped_lock one_at_a_time(backup_mutex_);
    const std::filesystem::path& file = daemon_.store().file();
    const std::filesystem::path scratch = file.parent_path() / "backup.partial";
    remove(scratch);
    if (space(file).available < 2 * file_size(file)) {
      throw WrongState(
          "the data disk has too little room for a copy. Use `adtbench backup --dir` to write to another "
          "disk");
    }
    copy_database(file, scratch);
    std::ifstream copy(scratch, std::ios::binary);
    remove(scratch);
    return copy;
  }

  Daemon& daemon_;
  Engine& engine_;
  std::atomic<bool> closing_ = false;
  std::mutex backup_mutex_;
};

}  // namespace

void require_loopback(const std::string& address) {
  const std::size_t colon = std::min(address.rfind(':'), address.size());
  const std::string host = address.substr(0, colon);
  const int port =
      colon < address.size() ? drivers::parse_integer(address.substr(colon + 1)).value_or(-1) : -1;
  if (port < 0 || port > 65535)
    throw BadInput(fmt::format("cannot listen on {}: write it as {}", in_quotes(address), default_address));
  in_addr ip{};
  const bool loopback = inet_pton(AF_INET, host.c_str(), &ip) == 1 && ntohl(ip.s_addr) >> 24U == 127;
  if (!loopback && host != "localhost" && host != "[::1]") {
    throw BadInput(
        fmt::format("cannot listen on {}: the API controls an oven and has no passwords, so it serves "
                    "only this machine. Reach it from elsewhere through an SSH tunnel",
                    in_quotes(address)));
  }
}

struct RpcServer::Parts {
  explicit Parts(Daemon& daemon) : service(daemon) {}
  Service service;
  std::unique_ptr<grpc::Server> server;
};

RpcServer::RpcServer(Daemon& daemon, const std::string& address) : parts_(std::make_unique<Parts>(daemon)) {
  require_loopback(address);
  gpr_set_log_function([](gpr_log_func_args* /*message*/) {});  // its failures reach us as statuses
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  int port = 0;
  grpc::ServerBuilder builder;
  builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &port);
  // Otherwise a second daemon would silently share the port, and get every other call.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.SetMaxReceiveMessageSize(1 << 20);
  builder.RegisterService(&parts_->service);
  parts_->server = builder.BuildAndStart();
  if (!parts_->server || port == 0)
    throw WrongState(fmt::format("cannot listen on {}: is another daemon there?", address));
  parts_->server->GetHealthCheckService()->SetServingStatus(v1::Bench::service_full_name(), true);
  address_ = fmt::format("{}:{}", address.substr(0, address.rfind(':')), port);
}

RpcServer::~RpcServer() {
  parts_->service.close();
  parts_->server->GetHealthCheckService()->Shutdown();
  parts_->server->Shutdown(
      gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_seconds(1, GPR_TIMESPAN)));
}

}  // namespace adtbench
