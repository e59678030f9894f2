#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drivers/base/clock.hpp"

namespace adtbench {

inline constexpr std::size_t longest_toml_bytes = 256 << 10;

/// In quotes, on one line, so that it reads back as it is.
std::string toml_string(std::string_view text);

/// Valid TOML again without these top-level keys. Its comments and its order are lost.
std::string toml_without(const std::string& text, const std::vector<std::string>& keys);

/// Where two valid files differ, as in `readout.interval`. A list counts as one value.
std::vector<std::string> changed_keys(std::string_view before, std::string_view after);

/// A value in a TOML file that knows where it stands. Whatever is wrong with it is thrown as `BadInput` that
/// begins "file:line:".
class TomlValue {
 public:
  static TomlValue parse(std::string_view text, const std::string& file);

  [[noreturn]] void fail(const std::string& problem) const;
  [[nodiscard]] const std::string& key() const { return key_; }

  // Tables
  [[nodiscard]] bool is_table() const { return kind_ == Kind::table; }
  /// Refuses any other key, with a suggestion. Call it first, so that a misspelt key is not reported as
  /// missing.
  const TomlValue& allow(const std::vector<std::string>& keys) const;
  [[nodiscard]] const TomlValue* find(std::string_view key) const;
  [[nodiscard]] const TomlValue& at(std::string_view key) const;
  /// An empty table if it is absent.
  [[nodiscard]] TomlValue section(std::string_view key, const std::vector<std::string>& keys) const;
  [[nodiscard]] const std::vector<TomlValue>& entries() const;

  // Arrays
  [[nodiscard]] const std::vector<TomlValue>& items() const;
  /// None if it is absent.
  [[nodiscard]] const std::vector<TomlValue>& items_of(std::string_view key) const;

  // Scalars
  [[nodiscard]] bool is_text() const { return kind_ == Kind::text; }
  [[nodiscard]] const std::string& text() const;
  /// Text of 1 to 64 bytes on one line.
  [[nodiscard]] const std::string& name() const;
  /// Returns the index of the text among `choices`, whatever its letter case. `what` is for the message.
  [[nodiscard]] std::size_t choice(const std::vector<std::string>& choices, std::string_view what) const;
  /// As `choice`, for the names that the user gave to things, in which letter case counts.
  [[nodiscard]] const std::string& name_among(const std::vector<std::string>& names,
                                              std::string_view what) const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] double number(double lowest, double highest) const;
  [[nodiscard]] int integer(int lowest, int highest) const;
  [[nodiscard]] Duration duration(Duration shortest) const;

  // These leave `target` as it is if the table lacks the key.
  void read(std::string_view key, std::string& target) const;
  void read(std::string_view key, bool& target) const;
  void read(std::string_view key, double& target, double lowest, double highest) const;
  void read(std::string_view key, std::optional<double>& target, double lowest, double highest) const;
  void read(std::string_view key, int& target, int lowest, int highest) const;
  void read(std::string_view key, Duration& target, Duration shortest) const;

 private:
  friend struct TomlConverter;
  enum class Kind { table, array, text, number, boolean, other };

  void require(Kind kind, const std::string& expected) const;

  std::shared_ptr<const std::string> file_;
  std::size_t line_ = 1;
  std::string key_;
  Kind kind_ = Kind::table;
  std::string text_;
  double number_ = 0;
  std::vector<TomlValue> children_;
};

}  // namespace adtbench
