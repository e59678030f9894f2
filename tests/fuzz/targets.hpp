#pragma once

#include <map>
#include <string>

namespace adtbench::tests {

/// The fuzz targets, by the name of their folder of seeds. Each target passes arbitrary bytes to some
/// parsers, and returns whether they were accepted. It catches only the exception with which a parser refuses
/// its input. It also throws if a parser accepts the input but gives an invalid result.
const std::map<std::string, bool (*)(const std::string&)>& fuzz_targets();

/// The first byte selects a driver and a role. The second byte is the number of replies that reach the driver
/// undamaged. The remaining input is split at each byte 0x1E, and each piece damages one further reply. A
/// piece consists of a position, the number of bytes to erase, and the bytes to insert.
bool fuzz_replies(const std::string& bytes);

}  // namespace adtbench::tests
