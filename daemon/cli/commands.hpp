#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/files/table_readings.hpp"

namespace adtbench::cli {

// Each command prints its result, and throws `BadInput` for exit status 2 and anything else for 1.

struct BenchArguments {
  std::string bench{};
  std::string plan{};
  std::string dir{};
  std::string listen{};
  std::string speed{};
  std::optional<std::uint32_t> seed{};
  bool simulate = false;
  bool json = false;
};

void demo(const BenchArguments& arguments);
void simulate(const BenchArguments& arguments);
void serve(const BenchArguments& arguments);
void check(const BenchArguments& arguments);

struct ClientArguments {
  std::string server{};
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

struct FitArguments {
  std::string file{};
  std::vector<std::string> models{};
  std::optional<double> threshold{};
  std::vector<std::string> where{};
  std::optional<double> until{};
  std::vector<double> at{};
  std::optional<double> use_temperature{};
  std::optional<double> use_current{};
  std::optional<double> activation_energy{};
  std::optional<double> current_exponent{};
  ColumnChoices columns{};
  std::string decimal{};
  bool rises = false;
  bool json = false;
};

void fit(const FitArguments& arguments);

}  // namespace adtbench::cli
