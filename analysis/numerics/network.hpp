#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace adtbench::analysis {

/// A part of a product, which either works or has failed.
struct Node {
  std::string name{};
  /// Earlier nodes.
  std::vector<std::size_t> parents{};
  /// The probability that its parents let it work, from which of them do: bit k is parent k.
  std::function<double(std::uint64_t working)> given{};
  /// That it has not failed by itself after so many hours. Either function may be empty, for 1.
  std::function<double(double hours)> reliability{};
};

/// The probability that each node of a Bayesian network works. It is exact, also where nodes share a parent.
///
/// It sums over the joint states of the nodes that a later one still needs. Throws `std::length_error` beyond
/// 64 nodes, or 65,536 such states.
std::vector<double> reliabilities(const std::vector<Node>& nodes, double hours);

}  // namespace adtbench::analysis
