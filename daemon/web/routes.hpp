#pragma once

#include "daemon/rpc/api.hpp"
#include "daemon/web/http.hpp"

namespace adtbench {

/// Answers a request to the web port: the dashboard's files, `/metrics`, and each RPC as `POST /api/v1/NAME`.
void route(Api& api, const HttpRequest& request, HttpReply& reply);

}  // namespace adtbench
