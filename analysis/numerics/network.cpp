#include "analysis/numerics/network.hpp"

#include <cstdint>
#include <map>
#include <stdexcept>

namespace adtbench::analysis {

std::vector<double> reliabilities(const std::vector<Node>& nodes, double hours) {
  if (nodes.size() > 64) throw std::length_error("a network can have at most 64 nodes");
  const auto bit = [](std::size_t i) { return std::uint64_t{1} << i; };
  std::vector<std::uint64_t> needed_after(nodes.size());
  for (std::size_t i = nodes.size(); i-- > 1;) {
    needed_after[i - 1] = needed_after[i];
    for (const std::size_t parent : nodes[i].parents) needed_after[i - 1] |= bit(parent);
  }
  std::vector<double> result(nodes.size());
  std::map<std::uint64_t, double> states = {{0, 1}};
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Node& node = nodes[i];
    const double own = node.reliability ? node.reliability(hours) : 1;
    std::map<std::uint64_t, double> next;
    for (const auto& [state, probability] : states) {
      std::uint64_t working = 0;
      for (std::size_t k = 0; k < node.parents.size(); ++k)
        working |= (state & bit(node.parents[k])) != 0 ? bit(k) : 0;
      const double works = own * (node.given ? node.given(working) : 1);
      result[i] += probability * works;
      next[(state | bit(i)) & needed_after[i]] += probability * works;
      next[state & needed_after[i]] += probability * (1 - works);
    }
    if (next.size() > 65536)
      throw std::length_error(
          "at node " + node.name +
          ", later nodes still depend on more than 16 nodes. Group these nodes into modules");
    states = std::move(next);
  }
  return result;
}

}  // namespace adtbench::analysis
