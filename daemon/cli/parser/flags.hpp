#pragma once

#include <CLI/CLI.hpp>

#include "daemon/cli/common/arguments.hpp"

namespace adtbench::cli {

/// The flags of the command are to fill in `arguments`.
template <typename Arguments>
CLI::App* add_command(CLI::App& program, const std::string& name, const std::string& description,
                      void (*action)(const Arguments&), Arguments& arguments) {
  return program.add_subcommand(name, description)->callback([action, &arguments] { action(arguments); });
}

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

/// The commands that work on files, without a bench.
void add_file_commands(CLI::App& program, FileArguments& file, RehearseArguments& rehearsal);

}  // namespace adtbench::cli
