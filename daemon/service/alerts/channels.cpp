#include "daemon/service/alerts/channels.hpp"

#include <fmt/core.h>

#include "daemon/common/wording.hpp"
#include "daemon/results/messages.hpp"
#include "daemon/service/alerts/alert_command.hpp"
#include "daemon/service/alerts/message_forms.hpp"

namespace adtbench {

std::vector<AlertChannel> alert_channels(const AlertSettings& settings) {
  std::vector<AlertChannel> channels;
  const auto add_http = [&](const char* name, const std::string& url, HttpMessage (*form)(const v1::Alert&)) {
    if (url.empty()) return;
    channels.push_back({name, [url, form, proxy = settings.proxy](const v1::Alert& alert) {
                          send_http(url, form(alert), proxy);
                        }});
  };
  add_http("webhook", settings.webhook, webhook_message);
  add_http("slack", settings.slack, slack_message);
  add_http("teams", settings.teams, teams_message);
  // Without this parameter, Discord reports success also for a message that it has not saved.
  const char* wait = settings.discord.find('?') == std::string::npos ? "?wait=true" : "&wait=true";
  add_http("discord", settings.discord.empty() ? "" : settings.discord + wait, discord_message);
  add_http("ntfy", settings.ntfy, ntfy_message);
  const EmailSettings email = settings.email.value_or(EmailSettings{});
  for (const std::string& to : email.to) {
    channels.push_back({"email to " + to, [email, to](const v1::Alert& alert) {
                          send_smtp(email, to, email_message(alert, email.from, to, SystemClock().utc()));
                        }});
  }
  if (!settings.command.empty()) {
    channels.push_back({"command", [command = settings.command](const v1::Alert& alert) {
                          run_alert_command(command, to_json(alert, false));
                        }});
  }
  return channels;
}

v1::Alert make_alert(const Bench& bench, int test, const Event& event) {
  v1::Alert alert;
  alert.set_text(one_line(fmt::format("{}{}: {}", bench.name.empty() ? "adtbench" : bench.name,
                                      test == 0 ? "" : fmt::format(", test {}", test), event.message)));
  alert.set_bench(bench.name);
  alert.set_test(test);
  *alert.mutable_event() = to_message(event);
  return alert;
}

std::string delivery_problem(const std::function<void()>& send) {
  try {
    send();
    return "";
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace adtbench
