#pragma once

#include <CLI/CLI.hpp>

#include "daemon/cli/common/arguments.hpp"

namespace adtbench::cli {

/// Adds a command with the description and the example from `command_help`.
CLI::App* add_command(CLI::App& program, const std::string& name);

inline void add_daemon_options(CLI::App* app, ClientArguments& a) {
  // This does not use `envname`, because in a subcommand CLI11 2.1 gives the variable priority over the flag.
  app->add_option(
         "--server", a.server,
         "The daemon's address (default: the environment variable ADTBENCH_SERVER, or else 127.0.0.1:50051)")
      ->type_name("HOST:PORT");
  app->add_option("--dir", a.dir, "Use the daemon that serves this data directory, instead of --server")
      ->type_name("FOLDER");
  app->add_option("--certificate", a.certificate,
                  "Connect with TLS, and trust the certificate in this file (default: the file in the "
                  "environment variable ADTBENCH_CERTIFICATE)")
      ->type_name("FILE");
  app->add_option("--token-file", a.token_file,
                  "Read your access token from this file (default: the token in the environment variable "
                  "ADTBENCH_TOKEN)")
      ->type_name("FILE");
}

// These add the commands with their flags. Parsing the command line then fills in the arguments.
void add_lab_commands(CLI::App& program, Arguments& arguments);
void add_file_commands(CLI::App& program, FileArguments& file, RehearseArguments& rehearsal);

}  // namespace adtbench::cli
