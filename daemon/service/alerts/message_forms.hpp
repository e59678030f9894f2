#pragma once

#include "adtbench/v1/bench.pb.h"
#include "daemon/service/alerts/transfer.hpp"

namespace adtbench {

// An alert in the form that each service takes. The alert contains users' text, such as the name of a unit.
// In every form it stays plain text: it cannot notify a whole channel, disguise a link, or add a header.

HttpMessage webhook_message(const v1::Alert& alert);
/// For an incoming webhook.
HttpMessage slack_message(const v1::Alert& alert);
/// For a workflow with the trigger "When a Teams webhook request is received".
HttpMessage teams_message(const v1::Alert& alert);
HttpMessage discord_message(const v1::Alert& alert);
HttpMessage ntfy_message(const v1::Alert& alert);

/// A whole e-mail, with its headers. `now` is the real time.
std::string email_message(const v1::Alert& alert, const std::string& from, const std::string& to,
                          UtcTime now);

}  // namespace adtbench
