#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace adtbench::drivers {

/// A line of text with fields in braces. `{name}` is a value, `{name=WORD}` tests whether the text is that
/// word, `{name&8}` tests a bit, and `{_}` is ignored.
class Pattern {
 public:
  struct Field {
    std::string name{};
    std::string word{};
    int bit = 0;
  };

  /// Throws `std::invalid_argument` if the text is not a valid pattern.
  explicit Pattern(std::string_view text);

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }

  /// Returns the line with each field replaced by its value. `values` must contain the name of every field.
  [[nodiscard]] std::string filled(const std::map<std::string, std::string>& values) const;

  /// Returns the text of each field if the line matches. Letter case is ignored, and so are spaces at either
  /// end of a field.
  [[nodiscard]] std::optional<std::vector<std::string>> match(std::string_view line) const;

 private:
  std::string text_;
  /// The fixed text before each field, and after the last field.
  std::vector<std::string> literals_;
  std::vector<Field> fields_;
};

}  // namespace adtbench::drivers
