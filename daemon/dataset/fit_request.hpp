#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "analysis/data/anomalies.hpp"
#include "analysis/model.hpp"

namespace adtbench {

/// What is watched for degradation.
struct Indicator {
  enum class Kind { flux, power, voltage, colour_shift, cct_shift };

  /// Those of the kinds, and then the same with `imported_` before them.
  static std::vector<std::string> names();
  static Indicator at(std::size_t index_in_names);
  [[nodiscard]] std::string name() const;
  bool operator==(const Indicator&) const = default;

  Kind kind = Kind::flux;
  /// Measured off the bench, and brought in with `adtbench import`.
  bool imported = false;
};

/// In the order of `Anomaly::Kind`, as one asks to leave them out.
inline std::vector<std::string> anomaly_names() { return {"slips", "jumps", "breakaways"}; }

/// What to fit, and how. It comes from a plan, from an exported table, or from flags.
struct FitRequest {
  std::vector<std::string> models = analysis::default_models();
  /// A table's columns settle it, and a plan's is flux, unless one is named.
  std::optional<Indicator> indicator{};
  std::optional<double> threshold{};
  /// The value is the degradation itself; or its change from the first reading is.
  bool rises = false;
  bool shift = false;
  /// Its condition is the use condition. `options_at` completes it.
  analysis::FitOptions options{};
  std::optional<double> temperature_coefficient_pct_per_k{};
  bool estimate_temperature_coefficient = false;
  std::set<analysis::Anomaly::Kind> left_out{};
  /// Leaves out the tested conditions, if there is a use condition.
  bool only_use = false;

  [[nodiscard]] Indicator::Kind kind() const { return indicator.value_or(Indicator{}).kind; }
  [[nodiscard]] bool from_zero() const {
    return rises || (kind() == Indicator::Kind::colour_shift && !shift);
  }
  /// Whether values count as fractions of their first.
  [[nodiscard]] bool relative() const {
    return !from_zero() && !shift && kind() != Indicator::Kind::cct_shift;
  }
  /// The one given, or the indicator's usual one. Throws `BadInput` if there is none, or it makes no sense.
  [[nodiscard]] double checked_threshold() const;
  [[nodiscard]] analysis::Scale scale() const;
  [[nodiscard]] analysis::FitOptions options_at(const analysis::Condition& condition) const;
};

/// One part of a request as text, under the name of its flag.
struct FitSetting {
  std::string name;
  /// Empty for a flag without a value.
  std::string value_name;
  std::string help;
  /// Takes all the values given for it. Throws `BadInput`.
  std::function<void(FitRequest&, const std::vector<std::string>&)> set;
  std::function<std::vector<std::string>(const FitRequest&)> get;
};

const std::vector<FitSetting>& fit_settings();

/// By the settings' names.
using FitFlags = std::map<std::string, std::vector<std::string>>;

FitRequest overridden(FitRequest request, const FitFlags& flags);

/// As in "model=gamma threshold=0.8".
std::string settings_text(const FitRequest& request);
FitFlags parse_settings(std::string_view text);

}  // namespace adtbench
