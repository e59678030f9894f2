#pragma once

#include <string>

#include "adtbench/v1/bench.pb.h"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// Serialises a message deterministically: equal messages give the same bytes, although protobuf maps are
/// unordered.
std::string to_wire(const google::protobuf::Message& message);

/// Writes JSON with the field names of the .proto files. Zeros and empty lists are included.
std::string to_json(const google::protobuf::Message& message, bool indented);

v1::Event to_message(const Event& event, std::int64_t cursor = 0);
v1::Reading to_message(const StoredReading& reading);
v1::RecordedFit to_message(const FitRecord& fit);
v1::State to_message(State state);

std::string state_text(v1::State state);
inline bool has_ended(const v1::TestStatus& status) {
  return status.state() == v1::STATE_STOPPED || status.state() == v1::STATE_COMPLETED;
}

/// Returns the part of a test's status that is stored in the database.
v1::TestStatus stored_status(Archive& archive, int test);

}  // namespace adtbench
