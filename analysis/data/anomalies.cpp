#include "analysis/data/anomalies.hpp"

#include <algorithm>
#include <map>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

constexpr double slip_deviations = 10;
constexpr double jump_deviations = 5;
constexpr std::size_t fewest_units = 3;

/// How far reading `i` is from the line between its neighbours.
double bulge(const std::vector<Observation>& path, std::size_t i) {
  const double share = (path[i].readout_hours - path[i - 1].readout_hours) /
                       (path[i + 1].readout_hours - path[i - 1].readout_hours);
  return path[i].degradation -
         std::lerp(path[i - 1].degradation, path[i + 1].degradation, std::isfinite(share) ? share : 0.5);
}

/// What the units did on the way to one readout.
struct Move {
  double readout_hours = 0;
  double hours = 0;
  std::vector<double> changes{};
  double change = 0;
};

std::vector<Move> shared_moves(std::span<const UnitPath> units) {
  std::map<std::pair<double, double>, std::vector<double>> changes;
  for (const UnitPath& unit : units) {
    for (std::size_t i = 1; i < unit.observations.size(); ++i) {
      const Observation& before = unit.observations[i - 1];
      changes[{unit.observations[i].readout_hours, before.readout_hours}].push_back(
          unit.observations[i].degradation - before.degradation);
    }
  }
  std::vector<Move> moves;
  for (const auto& [span, each] : changes) {
    if (each.size() >= fewest_units && 2 * each.size() > units.size() && span.first > span.second)
      moves.push_back({span.first, span.first - span.second, each, median_of(each)});
  }
  return moves;
}

/// The smaller of the excesses over the pace before and after, since at a step of stress only one of them
/// holds.
double excess(const std::vector<Move>& moves, std::ptrdiff_t i) {
  constexpr std::ptrdiff_t window = 5;
  double least = HUGE_VAL;
  for (const std::ptrdiff_t first : {i - window, i + 1}) {
    std::vector<double> rates;
    for (std::ptrdiff_t j = std::max<std::ptrdiff_t>(0, first);
         j < std::min(std::ssize(moves), first + window); ++j)
      rates.push_back(moves[j].change / moves[j].hours);
    const double beyond = moves[i].change - median_of(rates) * moves[i].hours;
    if (std::abs(beyond) < std::abs(least)) least = beyond;
  }
  return least;
}

}  // namespace

std::vector<Anomaly> find_slips(std::span<const UnitPath> units, double least_size) {
  std::vector<Anomaly> all;
  std::map<double, std::vector<double>> by_readout;
  for (std::size_t unit = 0; unit < units.size(); ++unit) {
    const std::vector<Observation>& path = units[unit].observations;
    for (std::size_t i = 1; i + 1 < path.size(); ++i) {
      const double size = bulge(path, i);
      const bool isolated = std::abs(path[i + 1].degradation - path[i - 1].degradation) < std::abs(size) / 2;
      if (isolated) all.push_back({Anomaly::Kind::slip, unit, path[i].readout_hours, size});
      by_readout[path[i].readout_hours].push_back(size);
    }
  }
  std::map<double, double> shared;
  std::vector<double> own;
  for (const auto& [hours, sizes] : by_readout) {
    shared[hours] = sizes.size() >= fewest_units ? median_of(sizes) : 0;
    for (const double size : sizes) own.push_back(size - shared[hours]);
  }
  const double limit = std::max(least_size, slip_deviations * robust_deviation(own));
  std::erase_if(all, [&](const Anomaly& slip) {
    return !(std::abs(slip.size - shared[slip.readout_hours]) > limit && std::abs(slip.size) > limit);
  });
  return all;
}

std::vector<Anomaly> find_jumps(std::span<const UnitPath> units, double least_size) {
  const std::vector<Move> moves = shared_moves(units);
  std::vector<Anomaly> jumps;
  if (moves.size() < 5) return jumps;
  std::vector<double> surprises;
  for (std::size_t i = 1; i < moves.size(); ++i)
    surprises.push_back((moves[i].change - moves[i - 1].change * moves[i].hours / moves[i - 1].hours) /
                        std::numbers::sqrt2);
  const double limit = std::max(least_size, jump_deviations * robust_deviation(surprises));
  // The first move is the burn-in.
  for (std::ptrdiff_t i = 1; i < std::ssize(moves); ++i) {
    const Move& move = moves[i];
    const double size = excess(moves, i);
    const auto along = std::ranges::count_if(
        move.changes, [&](double change) { return std::abs(change - move.change) < std::abs(size) / 2; });
    if (std::abs(size) > limit && 10 * along >= 9 * std::ssize(move.changes))
      jumps.push_back({Anomaly::Kind::jump, std::nullopt, move.readout_hours, size});
  }
  return jumps;
}

std::vector<Anomaly> find_breakaways(std::span<const UnitPath> units, double least_size) {
  std::vector<UnitPath> steady(units.begin(), units.end());
  for (const Anomaly& slip : find_slips(units, least_size)) leave_out(steady, slip);
  std::map<double, std::pair<double, double>>
      usual;  // the median rate on the way to a readout, and its scatter
  for (Move& move : shared_moves(steady)) {
    for (double& change : move.changes) change -= move.change;
    usual[move.readout_hours] = {move.change / move.hours, robust_deviation(move.changes)};
  }
  std::vector<Anomaly> found;
  for (std::size_t unit = 0; unit < steady.size(); ++unit) {
    const std::vector<Observation>& path = steady[unit].observations;
    const auto change = [&](std::size_t i) { return path[i].degradation - path[i - 1].degradation; };
    std::vector<double> changes;
    for (std::size_t i = 1; i < path.size(); ++i) changes.push_back(change(i));
    const double pace = robust_deviation(changes);
    const double middle = median_of(changes);
    for (double& each : changes) each -= middle;
    const double own_limit = std::max(least_size, jump_deviations * robust_deviation(changes));
    for (std::size_t i = 1; i < path.size(); ++i) {
      const auto others = usual.find(path[i].readout_hours);
      const auto [rate, scatter] = others == usual.end() ? std::pair(0.0, pace) : others->second;
      const double size = change(i) - rate * (path[i].readout_hours - path[i - 1].readout_hours);
      if (!(std::abs(size) > std::max(own_limit, slip_deviations * scatter) &&
            std::abs(size) > std::abs(change(i)) / 2))
        continue;
      found.push_back({Anomaly::Kind::breakaway, unit, path[i].readout_hours, size});
      break;
    }
  }
  return found;
}

void leave_out(std::span<UnitPath> units, const Anomaly& anomaly) {
  if (anomaly.unit) {
    std::vector<Observation>& path = units[*anomaly.unit].observations;
    const auto slip = std::ranges::find(path, anomaly.readout_hours, &Observation::readout_hours);
    if (anomaly.kind == Anomaly::Kind::breakaway) path.erase(slip, path.end());
    if (anomaly.kind == Anomaly::Kind::breakaway || path.end() - slip < 2) return;
    slip[1].exposure.insert(slip[1].exposure.begin(), slip->exposure.begin(), slip->exposure.end());
    path.erase(slip);
    return;
  }
  for (UnitPath& unit : units) {
    if (unit.observations.empty() || unit.observations[0].readout_hours >= anomaly.readout_hours) continue;
    for (Observation& at : unit.observations)
      at.degradation -= at.readout_hours >= anomaly.readout_hours ? anomaly.size : 0;
  }
}

}  // namespace adtbench::analysis
