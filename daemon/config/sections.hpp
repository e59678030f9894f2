#pragma once

#include "daemon/config/plan.hpp"
#include "daemon/config/toml/attachments.hpp"
#include "daemon/config/toml/toml_value.hpp"
#include "drivers/catalogue/catalogue.hpp"

namespace adtbench {

/// The [[instrument]] and [[string]] tables of a bench file.
drivers::Wiring read_wiring(const TomlValue& root, Attachments& attachments);

/// One of the former, but for what refers to the others.
drivers::InstrumentSettings read_instrument(const TomlValue& table, Attachments& attachments);

/// Leaves `target` as it is if the table lacks the key.
void read_terminator(const TomlValue& table, std::string_view key, std::string& target);

/// Its [simulator] table.
sim::Scenario read_scenario(const TomlValue& table, const Bench& bench);

/// The physics of a scenario, as that table.
std::string scenario_toml(const sim::Scenario& scenario);
/// The keys of its `[simulator.led]`.
std::string led_toml(const sim::LedType& led);

/// The [analysis] table of a plan whose units, steps and readout are known.
FitRequest read_analysis(const TomlValue& root, const Plan& plan, const Bench& bench);

/// The `stop` table of that plan or of one of its steps, once the analysis is known too. Either ends at
/// `end`.
std::optional<StopSettings> read_stop(const TomlValue& owner, const Plan& plan, Duration end);

std::vector<std::string> instruments_filling(const drivers::Wiring& wiring, drivers::Role role);

}  // namespace adtbench
