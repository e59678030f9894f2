#pragma once

#include "daemon/plan/bench.hpp"
#include "daemon/plan/toml_value.hpp"
#include "drivers/catalogue.hpp"

namespace adtbench {

/// The [[instrument]] and [[string]] tables of a bench file.
drivers::Wiring read_wiring(const TomlValue& root);

/// Its [simulator] table.
sim::Scenario read_scenario(const TomlValue& table, const Bench& bench);

std::vector<std::string> instruments_filling(const drivers::Wiring& wiring, drivers::Role role);

}  // namespace adtbench
