#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/dataset/fit_request.hpp"
#include "daemon/rehearsal/design.hpp"
#include "daemon/rehearsal/rehearsal.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench::cli {

// Each command prints its result, and throws `BadInput` for exit status 2 and anything else for 1.

struct BenchArguments {
  std::string bench{};
  std::string plan{};
  std::string dir{};
  std::string listen{};
  std::string web{};
  std::string credentials{};
  std::string trace{};
  std::string speed{};
  std::optional<std::uint32_t> seed{};
  std::optional<bool> stay{};
  bool simulate = false;
  bool json = false;
};

void demo(const BenchArguments& arguments);
void simulate(const BenchArguments& arguments);
void serve(const BenchArguments& arguments);
void check(const BenchArguments& arguments);
void ports(const BenchArguments& arguments);
void replay(const BenchArguments& arguments);

struct CredentialsArguments {
  std::string folder{};
  std::vector<std::string> hosts{};
  std::vector<std::string> operators{};
  std::vector<std::string> viewers{};
  std::vector<std::string> revoked{};
  bool renew = false;
  bool json = false;
};

void credentials(const CredentialsArguments& arguments);

struct ClientArguments {
  std::string server{};
  std::string certificate{};
  std::string token_file{};
  std::string dir{};
  std::uint32_t test = 0;
  /// The plan, the note or the file to write.
  std::string operand{};
  std::optional<std::uint64_t> after{};
  bool readings = false;
  bool all = false;
  bool json = false;
};

void start(const ClientArguments& arguments);
void amend(const ClientArguments& arguments);
void status(const ClientArguments& arguments);
void watch(const ClientArguments& arguments);
void pause(const ClientArguments& arguments);
void resume(const ClientArguments& arguments);
void stop(const ClientArguments& arguments);
void acknowledge(const ClientArguments& arguments);
void note(const ClientArguments& arguments);
void backup(const ClientArguments& arguments);

/// A table or a database, and what to fit in it.
struct FileArguments {
  std::string file{};
  /// But for its filters, which are in `where`.
  TableOptions table{};
  /// The flags given that only a table can take.
  std::vector<std::string> table_flags{};
  std::vector<std::string> where{};
  FitFlags flags{};
  bool json = false;

  // For export and report:
  std::string output{};
  bool readings = false;
  bool monitoring = false;

  /// For backtest: how long units must have run.
  double least_hours = 0;
  bool without_coolest = false;

  /// For spectra: the mW/nm in one unit of their values.
  std::optional<double> milliwatts{};

  // For import:
  ClientArguments client{};
  /// Also a report's title.
  std::string name{};
  std::string readout{};
};

void fit(const FileArguments& arguments);
void export_file(const FileArguments& arguments);
void spectra(const FileArguments& arguments);
void report(const FileArguments& arguments);
void import_file(const FileArguments& arguments);
void backtest(const FileArguments& arguments);
void lamp(const FileArguments& arguments);

struct RehearseArguments {
  std::string plan{};
  std::string bench{};
  std::optional<std::uint32_t> seed{};
  RehearsalOptions options{};
  DesignLimits limits{};
  /// For design: the file to write the plan to.
  std::string output{};
  /// The test to make a twin of, if it has a file.
  FileArguments like{};
  bool json = false;
};

void rehearse(const RehearseArguments& arguments);
void design(const RehearseArguments& arguments);

}  // namespace adtbench::cli
