// usage: adtbench_backtest_with_priors FILE [PRIOR=VALUE]...
//
// Runs the two backtests of `auto` with different values for some of its priors, and prints them as two lines
// of JSON. tests/analysis/real_study.py uses this program to choose the priors without the product that is
// scored.

#include <fmt/core.h>

#include <fstream>
#include <sstream>

#include "analysis/joint_priors.hpp"
#include "daemon/results/backtest.hpp"
#include "daemon/results/messages.hpp"
#include "daemon/tables/table_reader.hpp"

int main(int count, char** arguments) try {
  using namespace adtbench;
  const auto priors = std::make_shared<analysis::JointPriors>();
  const std::map<std::string, double*> values = {
      {"activation_energy_ev", &priors->activation_energy_ev.median},
      {"time_exponent", &priors->time_exponent.median},
      {"curvature", &priors->curvature},
      {"early_time", &priors->early_time.median},
      {"early_change", &priors->early_change},
      {"readout_error", &priors->readout_error.median},
      {"early_departure", &priors->early_departure.median},
      {"rate_departure", &priors->rate_departure.median},
      {"level_walk", &priors->level_walk.median},
      {"rate_walk", &priors->rate_walk.median},
      {"cohort_discount", &priors->cohort_discount},
      {"unsteady_rate_walk", &priors->unsteady_rate_walk},
      {"usual_exponent", &priors->usual_exponent},
      {"unsteady_pace", &priors->unsteady_pace},
      {"extrapolation", &priors->extrapolation}};
  const std::vector<std::string> words(arguments + 1, arguments + count);
  std::ostringstream text;
  text << std::ifstream(words.at(0)).rdbuf();
  for (const std::string& word : std::span(words).subspan(1))
    *values.at(word.substr(0, word.find('='))) = std::stod(word.substr(word.find('=') + 1));
  FitInput fit_input = read_table(text.str(), words[0], {}, {{"model", {"auto"}}});
  fit_input.request.options.priors = priors;
  fmt::print("{}\n{}\n", to_json(backtest(fit_input, 6100, 9000), false),
             to_json(backtest_without_coolest(fit_input, 0), false));
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
