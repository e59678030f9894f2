#pragma once

#include <map>
#include <string>

namespace adtbench::tests {

/// By the names of their folders of seeds. Each gives any bytes to some parsers, and returns whether they
/// were accepted. It lets out any failure that is not a refusal, and throws if what is accepted is unsound.
const std::map<std::string, bool (*)(const std::string&)>& fuzz_targets();

/// The first byte chooses a driver in a role, and the second the number of replies that reach it unharmed.
/// Each piece of the rest, between bytes 0x1E, damages one more: it is a place, a count to erase, and what to
/// put there.
bool fuzz_replies(const std::string& bytes);

}  // namespace adtbench::tests
