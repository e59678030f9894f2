#pragma once

#include <map>
#include <optional>
#include <string>

#include "daemon/dataset/fit_request.hpp"

/// The words that labs put at the head of a column.
namespace adtbench {

/// In lower case, without spaces and punctuation.
std::string squeezed(std::string_view text);

/// Squeezed, without its digits: what "LED 1" and "LED 2" share.
std::string stem_of(std::string_view text);

std::string before_brackets(std::string_view text);

/// A heading's name and the unit of measure that it gives, as in "Time (h)" or "time_h". Both are squeezed.
struct Heading {
  enum class Role {
    none,
    time,
    date,
    unit,
    value,
    mean,
    case_temperature,
    air_temperature,
    current,
    humidity,
    product,
    batch,
    reference,
    status,
    count
  };

  explicit Heading(std::string_view text);

  std::string name;
  std::string measure;
  Role role = Role::none;
  /// Of a value that names what it is.
  std::optional<Indicator::Kind> kind;
};

/// Whether it is the heading that the user has typed, whatever its letter case and unit of measure.
bool is_named(const std::string& cell, const std::string& wanted);

/// Squeezed, and without digits.
std::vector<std::string> words_of(std::string_view text);

/// The indicator that a title or a heading of several words names.
std::optional<Indicator::Kind> kind_named_in(std::string_view text);

/// Whether a row or column of this name summarises the units, as "Average" and "Std. dev." do.
bool is_statistic(std::string_view name);

/// To hours, °C, mA and %: value x first + second, by the squeezed unit of measure.
using Conversions = std::map<std::string, std::pair<double, double>, std::less<>>;
const Conversions& conversions(Heading::Role role);

}  // namespace adtbench
