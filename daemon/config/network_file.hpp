#pragma once

#include "analysis/numerics/network.hpp"
#include "daemon/config/toml/toml_value.hpp"

namespace adtbench {

/// Gives the reliability over hours for a node's `fit` table. Its first argument is the node's name.
using FitReader = std::function<std::function<double(double)>(const std::string&, const TomlValue&)>;

/// The nodes of a lamp, each after its parents, and the lamp last. Throws `BadInput` with the file and the
/// line.
std::vector<analysis::Node> parse_network(std::string_view text, const std::string& file,
                                          const FitReader& read_fit);

}  // namespace adtbench
