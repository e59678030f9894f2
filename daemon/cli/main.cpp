#include <CLI/CLI.hpp>
#include <cstdio>
#include <functional>

#include "analysis/model.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/embedded.hpp"
#include "daemon/errors.hpp"
#include "daemon/wording.hpp"

namespace adtbench::cli {
namespace {

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "adtbench " + std::string(program_version));
    app_.require_subcommand(0, 1);
    add_bench_commands();
    add_client_commands();
    add_fit();
  }

  int run(int count, char** words) {
    try {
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
  template <typename Arguments>
  CLI::App* command(const std::string& name, const std::string& description, void (*action)(const Arguments&),
                    Arguments& arguments) {
    names_.push_back(name);
    return app_.add_subcommand(name, description)->callback([action, &arguments] { action(arguments); });
  }

  void require_command(const std::string& word) const {
    if (std::ranges::count(names_, word) == 0)
      throw BadInput(in_quotes(word) + " is not a command. " + suggestion(word, names_));
  }

  void add_bench_commands() {
    BenchArguments& a = bench_;
    CLI::App* demo_app = command("demo", "Run a simulated bench, the daemon and a plan in one", demo, a);
    CLI::App* simulate_app = command("simulate", "Run a bench's simulated instruments alone", simulate, a);
    CLI::App* serve_app = command("serve", "Run the daemon, and carry on with an unfinished test", serve, a);
    CLI::App* check_app = command(
        "check", "Validate a bench and a plan, and reach each instrument; switches nothing on", check, a);
    for (CLI::App* app : {simulate_app, serve_app, check_app})
      app->add_option("BENCH", a.bench, "The bench file")->required();
    check_app->add_option("PLAN", a.plan, "A plan to check against it");
    demo_app->add_option("--bench", a.bench, "Rehearse on a simulation of this bench file");
    demo_app->add_option("--plan", a.plan, "Rehearse this plan");
    serve_app->add_flag("--simulate", a.simulate, "Simulate the bench's instruments within the daemon");
    for (CLI::App* app : {demo_app, simulate_app, serve_app}) {
      app->add_option("--dir", a.dir,
                      app == demo_app ? "The data directory (default: a new temporary one)"
                                      : "The data directory (default: the bench's, or adtbench-data)");
      app->add_option("--speed", a.speed, "Simulated seconds a second, or max")->type_name("N|max");
      app->add_option("--seed", a.seed, "Chooses the simulated units and noise");
    }
    for (CLI::App* app : {demo_app, serve_app}) {
      app->add_option("--listen", a.listen, "The API's address on this machine; port 0 takes any")
          ->type_name("HOST:PORT");
    }
    for (CLI::App* app : {demo_app, check_app}) app->add_flag("--json", a.json, "Print JSON");
  }

  CLI::App* client(const std::string& name, const std::string& description,
                   void (*action)(const ClientArguments&)) {
    CLI::App* app = command(name, description, action, client_);
    app->add_option("--server", client_.server, "The daemon (default: 127.0.0.1:50051)")
        ->envname("ADTBENCH_SERVER")
        ->type_name("HOST:PORT");
    app->add_option("--dir", client_.dir, "Find the daemon by its data directory");
    if (name != "start" && name != "backup")
      app->add_option("--test", client_.test, "The test's number (default: the latest)");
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
    watch_app->add_option("--after", a.after,
                          "Begin after this cursor; 0 for the test's start (default: now)");
    client("pause", "Switch the current off, cool down, and stop the stress clock", pause);
    client("resume", "Carry on from a pause or a hold", resume);
    client("stop", "End a test for good", stop);
    client("acknowledge", "Release the safe latch, which leaves the test paused", acknowledge);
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

  void add_fit() {
    FitArguments& a = fit_;
    CLI::App* app = command("fit", "Fit lifetime models to a table or a test's database", fit, a);
    std::string models = "Models:\n";
    for (const analysis::Model& model : analysis::models()) {
      models += "  " + std::string(model.name) + std::string(16 - model.name.size(), ' ') +
                std::string(model.description) + "\n";
    }
    app->footer(models);
    app->add_option("FILE", a.file, "CSV or TSV with one reading a row, or an adtbench.db")->required();
    app->add_option("--model", a.models, "A model to fit; may be repeated")
        ->allow_extra_args(false)
        ->type_name("NAME");
    app->add_option("--threshold", a.threshold,
                    "The fraction of the initial value left at failure (default: 0.7, or the plan's)");
    app->add_option("--where", a.where, "Keep only these rows; in a database, test=N")
        ->allow_extra_args(false)
        ->type_name("COLUMN=VALUE");
    app->add_option("--until", a.until, "Keep only readings up to this time")->type_name("HOURS");
    app->add_option("--at", a.at, "Forecast at this time; may be repeated")
        ->allow_extra_args(false)
        ->type_name("HOURS");
    app->add_option("--use-temperature", a.use_temperature, "The use condition")->type_name("C");
    app->add_option("--use-current", a.use_current, "The use condition")->type_name("MA");
    app->add_option("--activation-energy", a.activation_energy, "Take it as known (default: estimate it)")
        ->type_name("EV");
    app->add_option("--current-exponent", a.current_exponent, "Take it as known (default: estimate it)");
    for (const auto& [role, choice] : {std::pair{"unit", &a.columns.unit},
                                       {"time", &a.columns.time},
                                       {"value", &a.columns.value},
                                       {"temperature", &a.columns.temperature},
                                       {"current", &a.columns.current}}) {
      app->add_option(std::string("--") + role, *choice, std::string("The column of the ") + role)
          ->type_name("COLUMN");
    }
    app->add_option("--decimal", a.decimal, "The decimal mark, where the file does not show it")
        ->type_name("point|comma");
    app->add_flag("--rises", a.rises,
                  "The value is the degradation itself, and the threshold is in its units");
    app->add_flag("--json", a.json, "Print JSON");
  }

  CLI::App app_{"Accelerated degradation tests of LEDs, from the instruments to a lifetime.", "adtbench"};
  std::vector<std::string> names_;
  BenchArguments bench_;
  ClientArguments client_;
  FitArguments fit_;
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
