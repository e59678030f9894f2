#pragma once

#include <string>

#include "adtbench/v1/bench.pb.h"
#include "daemon/store/archive.hpp"

namespace adtbench {

/// With the names of the .proto files, and with zeros and empty lists written out.
std::string to_json(const google::protobuf::Message& message, bool indented);

v1::Event to_message(const Event& event);
v1::Reading to_message(const StoredReading& reading);
v1::RecordedFit to_message(const FitRecord& fit);
v1::State to_message(State state);

/// The status as far as the database knows it.
v1::TestStatus stored_status(Archive& archive, int test);

}  // namespace adtbench
