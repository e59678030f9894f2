#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace adtbench::analysis {

/// A part of a product, which either works or has failed.
struct Node {
  std::string name{};
  /// The indices of the nodes on which this node depends. They must come before this node in the list.
  std::vector<std::size_t> parents{};
  /// Returns the probability that this node can work, given which of its parents work. Bit k of the argument
  /// is set if parent k works. An empty function means a probability of 1.
  std::function<double(std::uint64_t working)> given{};
  /// Returns the probability that the part itself has not failed after the given hours. An empty function
  /// means a probability of 1.
  std::function<double(double hours)> reliability{};
};

/// Returns, for each node of a Bayesian network, the probability that it works after `hours`. The result is
/// exact, even if nodes share a parent.
///
/// The calculation sums over the joint states of those nodes that a later node still depends on. Throws
/// `std::length_error` if there are more than 64 nodes, or more than 65,536 such states.
std::vector<double> reliabilities(const std::vector<Node>& nodes, double hours);

}  // namespace adtbench::analysis
