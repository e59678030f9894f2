#include "daemon/fitting/dataset.hpp"

#include <algorithm>
#include <cmath>

namespace adtbench {

std::vector<analysis::Condition> distinct_conditions(const std::vector<analysis::Dwell>& dwells) {
  using analysis::Dwell;
  constexpr std::size_t most_levels = 100;
  std::vector<Dwell> longest_first = dwells;
  std::ranges::stable_sort(longest_first, std::greater(), &Dwell::hours);
  std::vector<Dwell> levels;
  double total = 0;
  for (const Dwell& dwell : longest_first) {
    if (!(dwell.hours > 0)) continue;
    total += dwell.hours;
    const auto level = std::ranges::find_if(levels, [&](const Dwell& known) {
      return std::abs(known.stress.temperature_c.value_or(0) - dwell.stress.temperature_c.value_or(0)) <
                 2.5 &&
             std::abs(known.stress.current_ma.value_or(1) / dwell.stress.current_ma.value_or(1) - 1) < 0.025;
    });
    if (level == levels.end()) {
      if (levels.size() < most_levels) levels.push_back(dwell);
      continue;
    }
    level->hours += dwell.hours;
    for (const auto part : {&analysis::Condition::temperature_c, &analysis::Condition::current_ma}) {
      std::optional<double>& mean = level->stress.*part;
      if (mean) *mean += ((dwell.stress.*part).value_or(*mean) - *mean) * dwell.hours / level->hours;
    }
  }
  std::vector<analysis::Condition> conditions;
  for (Dwell& level : levels) {
    for (auto* part : {&level.stress.temperature_c, &level.stress.current_ma}) {
      if (*part) *part = std::round(**part * 10) / 10;
    }
    if (level.hours >= 0.02 * total) conditions.push_back(level.stress);
  }
  std::ranges::sort(conditions);
  return conditions;
}

}  // namespace adtbench
