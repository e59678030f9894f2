#include <fmt/core.h>

#include "daemon/cli/common/printing.hpp"
#include "daemon/cli/files/commands.hpp"
#include "daemon/cli/files/rehearsal_setup.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/results/fit_wording.hpp"

namespace adtbench::cli {
namespace {

std::string percent(double share) {
  return fmt::format("{:.{}f} %", 100 * share, share > 0 && share < 0.1 ? 1 : 0);
}

void add_row(const v1::RehearsedStage& stage, const char* name, const v1::RehearsedLife& life,
             std::vector<std::vector<std::string>>& rows) {
  rows.push_back({stage.name(), fmt::format("{:.0f}", stage.hours()), name, percent(life.estimated())});
  if (!life.has_hours()) return;
  const std::string upper =
      life.has_upper_ratio() ? fmt::format("{:+.0f} %", 100 * (life.upper_ratio() - 1)) : "no bound";
  rows.back().insert(rows.back().end(),
                     {estimate_text(life.hours(), hours_text),
                      fmt::format("{:+.0f} % to {}", 100 * (life.lower_ratio() - 1), upper),
                      life.has_coverage() ? percent(life.coverage()) : "-"});
}

void print_other_kinds_of_ageing(const v1::RehearsalReport& report) {
  if (report.worst_world().empty()) return;
  std::vector<std::vector<std::string>> rows = {{"kind of ageing", "true B10, h", "estimate / true value",
                                                 "coverage", "serious warning",
                                                 "overestimated without warning"}};
  for (const v1::RehearsedWorld& kind : report.worlds()) {
    const v1::RehearsedLife& b10 = kind.b10();
    rows.push_back(
        {kind.name(), hours_text(kind.true_b10_hours()),
         b10.has_hours() ? fmt::format("{:.2f}", b10.hours().value() / kind.true_b10_hours()) : "-",
         b10.has_coverage() ? percent(b10.coverage()) : "-", percent(kind.warned()),
         percent(kind.misleading())});
  }
  fmt::print(
      "\nB10 after the whole plan, if the units age in another way:\n\n{}\nThe worst kind of ageing for this "
      "plan is: {}.\n",
      aligned(rows), report.worst_world());
}

void print(const v1::RehearsalReport& report) {
  fmt::print(
      "The simulation assumes these settings, written as in a bench file:\n\n{}\n{}, fitted by {} at {}.",
      report.simulator_toml(), counted(report.runs(), "run"), report.model(),
      condition_text(report.condition()));
  if (const v1::Lifetimes& truth = report.true_life_hours(); truth.has_b10())
    fmt::print(" The true B10 is {} h, and the true B50 is {} h.", hours_text(truth.b10().value()),
               hours_text(truth.b50().value()));
  std::vector<std::vector<std::string>> rows = {{"after", "hours", "lifetime", "runs with estimate",
                                                 "estimates, h (95 % of runs)", "median interval",
                                                 "coverage"}};
  for (const v1::RehearsedStage& stage : report.stages()) {
    add_row(stage, "B10", stage.b10(), rows);
    add_row(stage, "B50", stage.b50(), rows);
  }
  fmt::print("\n\n{}\nThe coverage is the share of the intervals that contain the true value.\n",
             aligned(rows));
  if (const auto& share = report.verdicts(); !share.empty()) {
    fmt::print(
        "\nThe data show that the requirement is met in {} of the runs, and that it is not met in {}.\n"
        "{} of the runs end because the estimate is precise enough.\n"
        "Stopping saves {:.0f} of {:g} h on average.\n",
        percent(share.at("requirement_shown")), percent(share.at("requirement_refuted")),
        percent(share.at("precise_enough")), report.saved_hours(), report.planned_hours());
  }
  for (const std::string& warning : report.warnings()) fmt::print("! {}\n", warning);
  print_other_kinds_of_ageing(report);
}

}  // namespace

void rehearse(const RehearseArguments& arguments) {
  const RehearsalSetup setup(arguments);
  v1::RehearsalReport report = adtbench::rehearse(setup.plan, setup.scenario, arguments.options);
  for (const std::string& warning : setup.warnings) report.add_warnings(warning);
  arguments.json ? print_json(report) : print(report);
}

}  // namespace adtbench::cli
