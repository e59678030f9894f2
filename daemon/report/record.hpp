#pragma once

#include "daemon/report/html.hpp"
#include "daemon/store/archive.hpp"

/// The parts of a report that only a test on the bench has.
namespace adtbench {

/// To the minute, as in "2026-03-01 14:30".
std::string minute_text(UtcTime time);

/// Conditions, instruments, excursions and gaps, and what people did.
void add_record(Archive& archive, const StoredTest& test, Html& html);

/// What the plan's stopping rule came to, if it had one and the test is complete.
void add_verdict(const StoredTest& test, Html& html);

}  // namespace adtbench
