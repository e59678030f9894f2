#include <cstdio>

#include "daemon/cli/parser/flags.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/version.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench::cli {
namespace {

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "adtbench " + std::string(program_version));
    app_.require_subcommand(0, 1);
    add_bench_commands();
    add_credentials_command();
    add_client_commands();
    add_file_commands(app_, file_, rehearse_);
  }

  int run(int count, char** words) {
    try {
      if (count > 1 && std::string_view(words[1]) == "help") return help(count > 2 ? words[2] : "");
      if (count > 1 && words[1][0] != '-') require_command(words[1]);
      app_.parse(count, words);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : 2;
    }
    if (app_.get_subcommands().empty()) {
      std::fputs(app_.help().c_str(), stderr);
      return 2;
    }
    return 0;
  }

 private:
  [[nodiscard]] int help(const std::string& command) const {
    if (!command.empty()) require_command(command);
    std::fputs((command.empty() ? app_.help() : app_.get_subcommand(command)->help("adtbench")).c_str(),
               stdout);
    return 0;
  }

  void require_command(const std::string& word) const {
    std::vector<std::string> names;
    for (const CLI::App* each : app_.get_subcommands({})) names.push_back(each->get_name());
    if (std::ranges::count(names, word) == 0)
      throw BadInput(in_quotes(word) + " is not a command. " + suggestion(word, names));
  }

  void add_bench_commands() {
    BenchArguments& a = bench_;
    CLI::App* demo_app =
        add_command(app_, "demo", "Run a simulated bench, the daemon and a plan in one", demo, a);
    CLI::App* simulate_app =
        add_command(app_, "simulate", "Run a bench's simulated instruments alone", simulate, a);
    CLI::App* serve_app =
        add_command(app_, "serve", "Run the daemon, and carry on with an unfinished test", serve, a);
    CLI::App* check_app =
        add_command(app_, "check",
                    "Validate a bench and a plan, and reach each instrument; switches nothing on", check, a);
    CLI::App* ports_app = add_command(app_, "ports", "List serial ports and instruments on USB", ports, a);
    CLI::App* replay_app =
        add_command(app_, "replay", "Check that the drivers still do what a trace recorded", replay, a);
    for (CLI::App* app : {simulate_app, serve_app, check_app, replay_app})
      app->add_option("BENCH", a.bench, "The bench file")->required()->check(not_empty());
    replay_app->add_option("TRACE", a.trace, "A file from --trace")->required();
    for (CLI::App* app : {demo_app, serve_app, check_app})
      app->add_option("--trace", a.trace, "Append every exchange with an instrument to this file")
          ->type_name("FILE");
    check_app->add_option("PLAN", a.plan, "A plan to check against it");
    demo_app->add_option("--bench", a.bench, "Rehearse on a simulation of this bench file")
        ->type_name("FILE");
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

  void add_credentials_command() {
    CredentialsArguments& a = credentials_;
    CLI::App* app = add_command(
        app_, "credentials", "Make a certificate and tokens, for access from other machines", credentials, a);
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

  CLI::App* client(const std::string& name, const std::string& description,
                   void (*action)(const ClientArguments&)) {
    CLI::App* app = add_command(app_, name, description, action, client_);
    add_daemon_options(app, client_);
    if (name != "start" && name != "backup")
      app->add_option("--test", client_.test, "The test's number (default: the latest)")->type_name("N");
    app->add_flag("--json", client_.json, "Print JSON");
    return app;
  }

  void add_client_commands() {
    ClientArguments& a = client_;
    client("start", "Start a test", start)->add_option("PLAN", a.operand, "The plan file")->required();
    client("status", "Show where a test stands", status)->add_flag("--all", a.all, "List every test");
    CLI::App* watch_app =
        client("watch", "Follow a test until it ends, through restarts of the daemon", watch);
    watch_app->add_flag("--readings", a.readings, "Show every reading too (always so with --json)");
    watch_app
        ->add_option("--after", a.after, "Begin after this cursor; 0 for the test's start (default: now)")
        ->type_name("CURSOR");
    client("pause", "Switch the current off, cool down, and stop the stress clock", pause);
    client("resume", "Carry on from a pause or a hold", resume);
    client("stop", "End a test for good", stop);
    client("acknowledge", "Mark the alarms as seen, and release the safe latch", acknowledge);
    client("amend", "Extend a running test, or change its later steps", amend)
        ->add_option("PLAN", a.operand, "The whole new plan")
        ->required();
    client("note", "Put a remark on a test's record", note)
        ->add_option("TEXT", a.operand, "The remark")
        ->required();
    client("backup", "Copy the live database; with --dir, no daemon is needed", backup)
        ->add_option("FILE", a.operand, "The new file")
        ->required();
  }

  static CLI::Validator not_empty() {
    return {[](const std::string& text) { return text.empty() ? "it cannot be empty" : ""; }, ""};
  }

  CLI::App app_{"Accelerated degradation tests of LEDs, from the instruments to a lifetime.", "adtbench"};
  BenchArguments bench_;
  CredentialsArguments credentials_;
  ClientArguments client_;
  FileArguments file_;
  RehearseArguments rehearse_;
};

}  // namespace
}  // namespace adtbench::cli

int main(int count, char** words) {
  try {
    const int status = adtbench::cli::CommandLine().run(count, words);
    if (std::fflush(stdout) != 0) throw std::runtime_error("the output could not be written");
    return status;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "adtbench: %s\n", error.what());
    return dynamic_cast<const adtbench::BadInput*>(&error) != nullptr ? 2 : 1;
  }
}
