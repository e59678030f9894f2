#pragma once

#include <random>
#include <string>
#include <string_view>

namespace adtbench::tests {

/// Returns the text with a few characters inserted, replaced, deleted or repeated.
inline std::string mutated(std::string text, std::string_view alphabet, std::mt19937& random) {
  for (auto edits = 1 + random() % 3; edits > 0; --edits) {
    const std::size_t at = random() % (text.size() + 1);
    const std::size_t size = random() % 12;
    switch (random() % 4) {
      case 0:
        text.insert(at, 1, alphabet[random() % alphabet.size()]);
        break;
      case 1:
        text.replace(at, 1, 1, alphabet[random() % alphabet.size()]);
        break;
      case 2:
        text.erase(at, size);
        break;
      default:
        text.insert(at, text.substr(at, size));
    }
  }
  return text;
}

}  // namespace adtbench::tests
