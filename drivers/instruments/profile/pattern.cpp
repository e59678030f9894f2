#include "drivers/instruments/profile/pattern.hpp"

#include <stdexcept>

#include "drivers/base/text.hpp"

namespace adtbench::drivers {
namespace {

Pattern::Field parse_field(std::string_view text) {
  const std::size_t separator = std::min(text.find_first_of("=&"), text.size());
  Pattern::Field field{std::string(trim(text.substr(0, separator)))};
  if (separator == text.size()) return field;
  if (text[separator] == '=') field.word = trim(text.substr(separator + 1));
  if (text[separator] == '&') field.bit = parse_integer(trim(text.substr(separator + 1))).value_or(0);
  if (field.word.empty() && field.bit <= 0)
    throw std::invalid_argument("write a field that tests a word or a bit as {name=WORD} or {name&8}");
  return field;
}

}  // namespace

Pattern::Pattern(std::string_view text) : text_(trim(text)) {
  if (text_.empty() || text_.size() > 250 || text_.find_first_of("\r\n") != std::string::npos)
    throw std::invalid_argument("a command or a reply must have 1 to 250 characters on one line");
  for (text = text_;;) {
    const std::size_t open = text.find_first_of("{}");
    literals_.emplace_back(text.substr(0, open));
    if (open == std::string_view::npos) return;
    const std::size_t close = text.find_first_of("{}", open + 1);
    if (text[open] != '{' || close == std::string_view::npos || text[close] != '}')
      throw std::invalid_argument("the opening and closing braces do not match");
    if (open == 0 && !fields_.empty())
      throw std::invalid_argument("two fields must be separated by some text");
    fields_.push_back(parse_field(text.substr(open + 1, close - open - 1)));
    text.remove_prefix(close + 1);
  }
}

std::string Pattern::filled(const std::map<std::string, std::string>& values) const {
  std::string line = literals_[0];
  for (std::size_t i = 0; i < fields_.size(); ++i) line += values.at(fields_[i].name) + literals_[i + 1];
  return line;
}

std::optional<std::vector<std::string>> Pattern::match(std::string_view line) const {
  line = trim(line);
  const std::string lower = lower_case(line);
  if (!lower.starts_with(lower_case(literals_[0]))) return std::nullopt;
  std::size_t place = literals_[0].size();
  std::vector<std::string> texts;
  for (std::size_t i = 1; i < literals_.size(); ++i) {
    place = std::min(lower.find_first_not_of(' ', place), lower.size());
    const std::size_t end = literals_[i].empty() ? lower.size() : lower.find(lower_case(literals_[i]), place);
    if (end == std::string::npos) return std::nullopt;
    texts.emplace_back(trim(line.substr(place, end - place)));
    place = end + literals_[i].size();
  }
  return place == line.size() ? std::optional(texts) : std::nullopt;
}

}  // namespace adtbench::drivers
