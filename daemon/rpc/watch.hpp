#pragma once

#include <functional>

#include "adtbench/v1/bench.pb.h"

namespace adtbench {

class Daemon;

/// Feeds a test's records to `send` until the last, or until `send` or `wanted` returns false. Returns
/// whether it reached the last.
///
/// Each watcher reads the database for itself, a page at a time. So it sees only what is durable, and one
/// that stalls costs a page of memory and holds up nobody.
bool stream_updates(Daemon& daemon, const v1::WatchRequest& request,
                    const std::function<bool(const v1::Update&)>& send, const std::function<bool()>& wanted);

}  // namespace adtbench
