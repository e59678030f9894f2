#pragma once

#include <filesystem>
#include <memory>

#include "daemon/cli/commands.hpp"
#include "daemon/daemon.hpp"
#include "daemon/rpc/server.hpp"

namespace adtbench::cli {

Bench read_bench(const std::string& file);
std::filesystem::path make_temporary_directory(const std::string& prefix);

/// Makes the bench a simulated one if `simulated`, and applies --speed and --seed.
void apply_simulation_flags(Bench& bench, const BenchArguments& arguments, bool simulated);

/// The daemon with its API, whose address stands in the data directory meanwhile.
class Serving {
 public:
  /// Takes the first of `addresses` that is free.
  Serving(Bench bench, const std::filesystem::path& directory, bool own_simulator,
          const std::vector<std::string>& addresses);
  ~Serving();

  Daemon& daemon() { return daemon_; }
  [[nodiscard]] const std::string& address() const { return server_->address(); }

 private:
  Daemon daemon_;
  std::filesystem::path address_file_;
  std::unique_ptr<RpcServer> server_;
};

}  // namespace adtbench::cli
