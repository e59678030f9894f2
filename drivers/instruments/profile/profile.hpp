#pragma once

#include "drivers/api/driver.hpp"
#include "drivers/instruments/profile/pattern.hpp"

namespace adtbench::drivers {

/// A driver as data, for an instrument that takes lines of text.
struct Profile {
  struct Exchange {
    Pattern command;
    std::optional<Pattern> reply{};
  };
  using Script = std::vector<Exchange>;

  Driver driver{};
  /// Its answer must contain `identity`, in any letter case.
  std::string identify = "*IDN?";
  std::string identity{};
  /// Asked after each command that has no reply. The answer must begin with 0. Empty for none.
  std::string errors{};
  std::string terminator = "\n";
  /// Empty for the same.
  std::string serial_terminator{};
  Duration pause{};
  /// By table and key, as in "source.read"; and "connect".
  std::map<std::string, Script> scripts{};

  /// Whether some command has this text.
  [[nodiscard]] bool mentions(std::string_view text) const;
  [[nodiscard]] const std::string& terminator_for(const Address& address) const {
    return address.kind == Address::Kind::serial && !serial_terminator.empty() ? serial_terminator
                                                                               : terminator;
  }
};

/// What a profile may say under one key. A name with a unit stands for its kin too: `current_a` for
/// `current_ma`.
struct ScriptRule {
  std::string table;
  std::string key;
  Role role;
  bool required;
  /// The fields that its commands may have, and those of them that they must.
  std::vector<std::string> values;
  std::vector<std::string> needed_values;
  /// Likewise for its replies.
  std::vector<std::string> fields;
  std::vector<std::string> needed_fields;
};

const std::vector<ScriptRule>& script_rules();

/// The name in the rules that a field's name stands for, and the factor that takes its value there.
std::pair<std::string, double> base_field(const std::string& name);

bool is_flag(const std::string& field);

/// For settings that have a profile.
std::unique_ptr<Instrument> make_profiled(const InstrumentSettings& settings, const Environment& environment);

}  // namespace adtbench::drivers
