#pragma once

#include <string>

namespace adtbench::cli {

struct CommandHelp {
  std::string name{};
  std::string description{};
  /// The arguments that follow the command's name in its example.
  std::string example_arguments{};

  [[nodiscard]] std::string example() const;
};

/// Throws `std::out_of_range` if there is no such command.
const CommandHelp& command_help(const std::string& name);

/// Returns the text of `adtbench --help`: the commands in groups, each with an example.
std::string program_help();

}  // namespace adtbench::cli
