#include "daemon/tables/pooling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/distributions/fisher_f.hpp>
#include <set>

#include "analysis/numerics/statistics.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench {
namespace {

using Groups = std::map<std::string, std::vector<double>>;

/// Whether the groups age at different rates. The difference must be significant in an analysis of variance
/// of the units' rates, and also large enough to matter.
bool age_differently(const Groups& groups) {
  constexpr double significance = 1e-3;
  constexpr double min_difference = 0.1;
  std::vector<double> all;
  std::set<double> means;
  double within = 0;
  for (const auto& [label, rates] : groups) {
    all.insert(all.end(), rates.begin(), rates.end());
    means.insert(analysis::mean_of(rates));
    within += analysis::variance_of(rates) * static_cast<double>(rates.size() - 1);
  }
  // A column that differs between most units holds a measurement, not the name of a group.
  if (groups.size() < 2 || 2 * groups.size() > all.size() ||
      !(*means.rbegin() - *means.begin() > min_difference * std::abs(analysis::mean_of(all))))
    return false;
  const boost::math::fisher_f ratio(static_cast<double>(groups.size() - 1),
                                    static_cast<double>(all.size() - groups.size()));
  const double between = analysis::variance_of(all) * static_cast<double>(all.size() - 1) - within;
  return between / ratio.degrees_of_freedom1() >
         quantile(complement(ratio, significance)) * within / ratio.degrees_of_freedom2();
}

}  // namespace

void check_pooling(const Table& table, const Columns& columns, const TableOptions& options,
                   const std::vector<UnitRows>& units) {
  constexpr std::size_t max_checked_columns = 64;
  std::set<std::optional<std::size_t>> skipped = {columns.value, columns.time, columns.unit};
  skipped.insert(columns.status.begin(), columns.status.end());
  for (const std::string& name : options.pooled) skipped.insert(column_named(table, name, "--pool"));
  for (std::size_t column = 0; column < std::min(table.header.cells.size(), max_checked_columns); ++column) {
    const auto label = [&](const UnitRows& unit, std::size_t end) -> const std::string& {
      return table.rows[unit.rows[end]].cells[column];
    };
    if (skipped.contains(column) ||
        std::ranges::any_of(units, [&](const UnitRows& unit) { return label(unit, 0) != label(unit, 1); }))
      continue;
    std::map<std::pair<std::string, analysis::Condition>, Groups> fitted_together;
    for (const UnitRows& unit : units)
      fitted_together[{unit.product, unit.condition}][label(unit, 0)].push_back(unit.rate_per_hour);
    for (const auto& [key, groups] : fitted_together) {
      if (!age_differently(groups)) continue;
      const std::string heading = in_quotes(table.header.cells[column]);
      table.fail(table.header.line,
                 fmt::format("units with {1} and {2} in column {0} age differently. To fit them separately, "
                             "give --product {0}. If the column is a stress, name it with --temperature or "
                             "--current. To fit them together, give --pool {0}",
                             heading, in_quotes(groups.begin()->first), in_quotes(groups.rbegin()->first)));
    }
  }
}

}  // namespace adtbench
