#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace adtbench {

/// Safe as the content of an element, and as an attribute's value in quotes.
std::string escaped(std::string_view text);

/// A page's body. It takes plain text and escapes all of it, so that no user's text can become markup.
class Html {
 public:
  using Rows = std::vector<std::vector<std::string>>;

  void heading(int level, std::string_view text);
  void paragraph(std::string_view text, std::string_view style = "");
  void list(const std::vector<std::string>& items, std::string_view style = "");
  /// The first row is the header. Without another, there is no table.
  void table(const Rows& rows, std::string_view style = "");
  /// Rows of a name and its value.
  void facts(const Rows& rows);
  /// `svg` is the one argument that is markup. Without it, there is no figure.
  void figure(const std::string& svg, std::string_view caption);

  [[nodiscard]] std::string page(std::string_view title) const;

 private:
  void element(std::string_view tag, std::string_view text);

  std::string body_;
};

}  // namespace adtbench
