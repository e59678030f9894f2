#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace adtbench::drivers {

/// A line of text with fields in braces: `{name}`, `{name=WORD}` for whether it is that word, `{name&8}` for
/// a bit, or `{_}` for something of no interest.
class Pattern {
 public:
  struct Field {
    std::string name{};
    std::string word{};
    int bit = 0;
  };

  /// Throws `std::invalid_argument`.
  explicit Pattern(std::string_view text);

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }

  /// `values` must have every field's name.
  [[nodiscard]] std::string filled(const std::map<std::string, std::string>& values) const;

  /// The text of each field, if the line fits. Letter case and spaces at either end of a field do not count.
  [[nodiscard]] std::optional<std::vector<std::string>> match(std::string_view line) const;

 private:
  std::string text_;
  /// One before each field, and one after the last.
  std::vector<std::string> literals_;
  std::vector<Field> fields_;
};

}  // namespace adtbench::drivers
