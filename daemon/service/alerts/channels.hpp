#pragma once

#include <functional>
#include <string>
#include <vector>

#include "adtbench/v1/bench.pb.h"
#include "daemon/config/bench.hpp"
#include "daemon/store/records.hpp"

namespace adtbench {

/// One way to reach a person.
struct AlertChannel {
  /// The key in the bench file. For e-mail it also has the recipient, because each recipient is a channel.
  std::string name{};
  /// Throws if the alert was not accepted.
  std::function<void(const v1::Alert&)> send{};
};

std::vector<AlertChannel> alert_channels(const AlertSettings& settings);

/// `test` is 0 for an alert that is about no test.
v1::Alert make_alert(const Bench& bench, int test, const Event& event);

/// Calls `send`, and returns the message of the exception that it throws, or an empty string.
std::string delivery_problem(const std::function<void()>& send);

}  // namespace adtbench
