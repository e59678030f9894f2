#pragma once

#include <filesystem>
#include <memory>

#include "daemon/api/access/gate.hpp"
#include "daemon/api/rpc/server.hpp"
#include "daemon/api/web/http.hpp"
#include "daemon/cli/common/arguments.hpp"
#include "daemon/cli/common/bench_file.hpp"
#include "daemon/service/daemon.hpp"

namespace adtbench::cli {

std::filesystem::path make_temporary_directory(const std::string& prefix);

/// Makes the bench a simulated one if `simulated`, and applies --speed and --seed.
void apply_simulation_flags(Bench& bench, const BenchArguments& arguments, bool simulated);

/// Where to listen and whom to admit, from the bench file and the flags. Throws `BadInput`, before anything
/// is made.
struct Ports {
  /// With `roaming`, an API port that the flags do not name gives way to any other if it is taken.
  Ports(const Bench& bench, const BenchArguments& arguments, bool roaming);

  Gate gate;
  /// The first of each that is free is taken.
  std::vector<Endpoint> rpc;
  std::vector<Endpoint> web;
};

/// The daemon with its two ports, whose addresses stand in the data directory meanwhile.
class Serving {
 public:
  /// `announce` gets the dashboard's address before an unfinished test is taken up.
  Serving(Bench bench, const std::filesystem::path& directory, bool own_simulator, Ports& ports,
          const std::function<void(const std::string&)>& announce);
  ~Serving();

  Daemon& daemon() { return daemon_; }
  /// Both are for a client on this machine. The second is empty if the web port is off.
  [[nodiscard]] std::string address() const;
  [[nodiscard]] std::string dashboard();

 private:
  void publish(const std::string& name, const std::string& text);

  Daemon daemon_;
  Api api_;
  std::filesystem::path directory_;
  std::unique_ptr<HttpServer> web_;
  std::unique_ptr<RpcServer> rpc_;
};

}  // namespace adtbench::cli
