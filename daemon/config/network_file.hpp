#pragma once

#include "analysis/numerics/network.hpp"
#include "daemon/config/toml/toml_value.hpp"

namespace adtbench {

/// Returns the reliability as a function of hours for a node's `fit` table. The first argument is the name of
/// the node.
using FitReader = std::function<std::function<double(double)>(const std::string&, const TomlValue&)>;

/// Returns the nodes of a lamp. Each node comes after its parents, and the lamp itself is last. Throws
/// `BadInput` with the file and the line number.
std::vector<analysis::Node> parse_network(std::string_view text, const std::string& file,
                                          const FitReader& read_fit);

}  // namespace adtbench
