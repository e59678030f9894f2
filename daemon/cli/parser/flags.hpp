#pragma once

#include <CLI/CLI.hpp>

#include "daemon/cli/common/arguments.hpp"

namespace adtbench::cli {

/// Adds a command with the description and the example from `command_help`.
CLI::App* add_command(CLI::App& program, const std::string& name);

inline void add_daemon_options(CLI::App* app, ClientArguments& a) {
  // Not by `envname`: in a subcommand, CLI11 2.1 lets the variable win over the flag.
  app->add_option("--server", a.server, "The daemon (default: ADTBENCH_SERVER, or 127.0.0.1:50051)")
      ->type_name("HOST:PORT");
  app->add_option("--dir", a.dir, "Find the daemon by its data directory")->type_name("FOLDER");
  app->add_option("--certificate", a.certificate,
                  "Use TLS, and trust this file (default: ADTBENCH_CERTIFICATE)")
      ->type_name("FILE");
  app->add_option("--token-file", a.token_file,
                  "Holds your token (default: the variable ADTBENCH_TOKEN does)")
      ->type_name("FILE");
}

// These add the commands with their flags. Parsing the command line then fills in the arguments.
void add_lab_commands(CLI::App& program, Arguments& arguments);
void add_file_commands(CLI::App& program, FileArguments& file, RehearseArguments& rehearsal);

}  // namespace adtbench::cli
