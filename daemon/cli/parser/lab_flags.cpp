#include "daemon/cli/parser/flags.hpp"

namespace adtbench::cli {
namespace {

CLI::Validator not_empty() {
  return {[](const std::string& text) { return text.empty() ? "it cannot be empty" : ""; }, ""};
}

void add_bench_commands(CLI::App& program, BenchArguments& a) {
  CLI::App* demo_app = add_command(program, "demo");
  CLI::App* simulate_app = add_command(program, "simulate");
  CLI::App* serve_app = add_command(program, "serve");
  CLI::App* check_app = add_command(program, "check");
  CLI::App* ports_app = add_command(program, "ports");
  CLI::App* replay_app = add_command(program, "replay");
  for (CLI::App* app : {simulate_app, serve_app, check_app, replay_app})
    app->add_option("BENCH", a.bench, "The bench file")->required()->check(not_empty());
  replay_app->add_option("TRACE", a.trace, "A file from --trace")->required();
  for (CLI::App* app : {demo_app, serve_app, check_app})
    app->add_option("--trace", a.trace, "Append every exchange with an instrument to this file")
        ->type_name("FILE");
  check_app->add_option("PLAN", a.plan, "A plan to check against it");
  demo_app->add_option("--bench", a.bench, "Rehearse on a simulation of this bench file")->type_name("FILE");
  demo_app->add_option("--plan", a.plan, "Rehearse this plan")->type_name("FILE");
  serve_app->add_flag("--simulate", a.simulate, "Simulate the bench's instruments within the daemon");
  for (CLI::App* app : {demo_app, simulate_app, serve_app}) {
    app->add_option("--dir", a.dir,
                    app == demo_app ? "The data directory (default: a new temporary one)"
                                    : "The data directory (default: the bench's, or adtbench-data)")
        ->type_name("FOLDER");
    app->add_option("--speed", a.speed, "Simulated seconds a second, or max")->type_name("N|max");
    app->add_option("--seed", a.seed, "Chooses the simulated units and noise")->type_name("N");
  }
  for (CLI::App* app : {demo_app, serve_app}) {
    app->add_option("--listen", a.listen,
                    "The API's address; port 0 takes any. Beyond loopback, it needs --credentials")
        ->type_name("HOST:PORT");
    app->add_option("--web", a.web, "The dashboard's address (default: port 8051 beside the API)")
        ->type_name("HOST:PORT|off");
    app->add_option("--credentials", a.credentials, "Use TLS and tokens, from `adtbench credentials`")
        ->type_name("FOLDER");
  }
  demo_app->add_flag_function(
      "--stay,!--no-stay", [&a](std::int64_t count) { a.stay = count > 0; },
      "Keep serving after the test (default: on a terminal)");
  for (CLI::App* app : {demo_app, check_app, ports_app, replay_app})
    app->add_flag("--json", a.json, "Print JSON");
}

void add_credentials_command(CLI::App& program, CredentialsArguments& a) {
  CLI::App* app = add_command(program, "credentials");
  app->add_option("FOLDER", a.folder,
                  "Where they are kept. A new one gets a token for you and one for viewers")
      ->required();
  const auto list = [&](const std::string& flag, std::vector<std::string>& names, const std::string& help) {
    app->add_option(flag, names, help + "; may be repeated")->allow_extra_args(false)->option_text("NAME");
  };
  list("--operator", a.operators, "Make a token that can control");
  list("--viewer", a.viewers, "Make a token that can only watch");
  list("--revoke", a.revoked, "Withdraw a token");
  list("--host", a.hosts, "A further name or address by which clients reach this machine");
  app->add_flag("--renew", a.renew, "Replace the certificate");
  app->add_flag("--json", a.json, "Print JSON");
}

void add_client_commands(CLI::App& program, ClientArguments& a) {
  const auto client = [&](const std::string& name) {
    CLI::App* app = add_command(program, name);
    add_daemon_options(app, a);
    if (name != "start" && name != "backup")
      app->add_option("--test", a.test, "The test's number (default: the latest)")->type_name("N");
    app->add_flag("--json", a.json, "Print JSON");
    return app;
  };
  client("start")->add_option("PLAN", a.operand, "The plan file")->required();
  client("status")->add_flag("--all", a.all, "List every test");
  CLI::App* watch_app = client("watch");
  watch_app->add_flag("--readings", a.readings, "Show every reading too (always so with --json)");
  watch_app->add_option("--after", a.after, "Begin after this cursor; 0 for the test's start (default: now)")
      ->type_name("CURSOR");
  client("pause");
  client("resume");
  client("stop");
  client("acknowledge");
  client("amend")->add_option("PLAN", a.operand, "The whole new plan")->required();
  client("note")->add_option("TEXT", a.operand, "The remark")->required();
  client("backup")->add_option("FILE", a.operand, "The new file")->required();
}

}  // namespace

void add_lab_commands(CLI::App& program, Arguments& arguments) {
  add_bench_commands(program, arguments.bench);
  add_credentials_command(program, arguments.credentials);
  add_client_commands(program, arguments.client);
}

}  // namespace adtbench::cli
