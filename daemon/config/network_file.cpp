#include "daemon/config/network_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>

#include "analysis/numerics/statistics.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench {
namespace {

using Reliability = std::function<double(double)>;

double hours_of(const TomlValue& table, std::string_view key) {
  return to_hours(table.at(key).duration(std::chrono::seconds(1)));
}

Reliability read_lifetime(const TomlValue& table, const FitReader& read_fit) {
  std::vector<Reliability> distributions;
  if (const TomlValue* fit = table.find("fit"))
    distributions.push_back(read_fit(table.at("name").name(), *fit));
  if (const TomlValue* weibull = table.find("weibull")) {
    const double shape = weibull->allow({"shape", "scale"}).at("shape").number(0.05, 100);
    distributions.emplace_back([shape, scale = hours_of(*weibull, "scale")](double hours) {
      return std::exp(-std::pow(hours / scale, shape));
    });
  }
  if (const TomlValue* lognormal = table.find("lognormal")) {
    const double sigma = lognormal->allow({"median", "sigma"}).at("sigma").number(0.001, 10);
    distributions.emplace_back([sigma, median = hours_of(*lognormal, "median")](double hours) {
      return analysis::normal_cdf(std::log(median / hours) / sigma);
    });
  }
  if (const TomlValue* rate = table.find("failures_per_1e9h"))
    distributions.emplace_back(
        [rate = rate->number(0, 1e9) / 1e9](double hours) { return std::exp(-rate * hours); });
  if (distributions.empty() && table.items_of("parents").empty())
    table.fail(
        "a node needs parents, or a lifetime distribution: fit, weibull, lognormal or failures_per_1e9h");
  if (distributions.empty() && table.find("count") != nullptr)
    table.at("count").fail("count is only for a node that has its own lifetime distribution");
  int count = 1;
  table.read("count", count, 1, 100000);
  return [distributions, count](double hours) {
    double all = 1;
    for (const Reliability& distribution : distributions) all *= distribution(hours);
    return std::pow(all, count);
  };
}

std::function<double(std::uint64_t)> read_gate(const TomlValue& table, int parents) {
  const TomlValue* rows = table.find("table");
  if (rows == nullptr) {
    int needs = parents;
    table.read("needs", needs, 1, parents);
    return [needs](std::uint64_t working) { return std::popcount(working) >= needs ? 1 : 0; };
  }
  if (table.find("needs") != nullptr)
    rows->fail("a node can have the key needs or the key table, but not both");
  if (parents < 1 || parents > 10 || rows->items().size() != 1U << parents)
    rows->fail(fmt::format(
        "a table needs 1 to 10 parents, and one probability for each combination of their states: {} here",
        1UL << std::min(parents, 30)));
  std::vector<double> probabilities;
  for (const TomlValue& row : rows->items()) probabilities.push_back(row.number(0, 1));
  // The row index is a binary number with a 1 for each failed parent. The first parent is the highest digit.
  return [probabilities, parents](std::uint64_t working) {
    std::size_t row = 0;
    for (int k = 0; k < parents; ++k) row = 2 * row + 1 - (working >> k) % 2;
    return probabilities[row];
  };
}

class NetworkReader {
 public:
  NetworkReader(const TomlValue& root, const FitReader& read_fit)
      : tables_(root.at("node").items()), read_fit_(read_fit) {
    if (tables_.empty() || tables_.size() > 64) root.at("node").fail("a lamp must have 1 to 64 nodes");
    for (const TomlValue& table : tables_) {
      table.allow(
          {"name", "parents", "needs", "table", "fit", "weibull", "lognormal", "failures_per_1e9h", "count"});
      if (std::ranges::count(names_, table.at("name").name()) > 0)
        table.at("name").fail("this name is used twice");
      names_.push_back(table.at("name").name());
    }
    std::vector<std::string> ends = names_;
    for (const TomlValue& table : tables_) {
      for (const TomlValue& parent : table.items_of("parents"))
        std::erase(ends, parent.name_among(names_, "a node"));
    }
    if (ends.size() > 1)
      root.fail("every node except the lamp must be the parent of another node, but these are not: " +
                listed(ends, "and"));
    if (!ends.empty()) add(ends[0]);
    for (const std::string& name : names_) add(name);
  }

  std::vector<analysis::Node> nodes;

 private:
  std::size_t add(const std::string& name) {
    const TomlValue& table = tables_[std::ranges::find(names_, name) - names_.begin()];
    if (const auto [entry, inserted] = indices_.try_emplace(name); !inserted) {
      if (!entry->second) table.fail(fmt::format("node {} depends on itself", name));
      return *entry->second;
    }
    std::vector<std::size_t> parents;
    for (const TomlValue& parent : table.items_of("parents")) {
      parents.push_back(add(parent.name()));
      if (std::ranges::count(parents, parents.back()) > 1) parent.fail("this parent is listed twice");
    }
    nodes.push_back(
        {name, parents, read_gate(table, static_cast<int>(parents.size())), read_lifetime(table, read_fit_)});
    return indices_[name].emplace(nodes.size() - 1);
  }

  const std::vector<TomlValue>& tables_;
  const FitReader& read_fit_;
  std::vector<std::string> names_;
  /// The index of each node in `nodes`. It is empty while the node's parents are being read, which reveals a
  /// cycle.
  std::map<std::string, std::optional<std::size_t>> indices_;
};

}  // namespace

std::vector<analysis::Node> parse_network(std::string_view text, const std::string& file,
                                          const FitReader& read_fit) {
  const TomlValue root = TomlValue::parse(text, file);
  return NetworkReader(root.allow({"node"}), read_fit).nodes;
}

}  // namespace adtbench
