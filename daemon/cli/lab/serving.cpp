#include "daemon/cli/lab/serving.hpp"

#include <fmt/core.h>

#include <fstream>

#include "daemon/api/web/routes.hpp"
#include "daemon/common/errors.hpp"

namespace adtbench::cli {
namespace {

constexpr int usual_web_port = 8051;
/// The file `address` is written last, because clients wait for it.
constexpr auto published_files = std::to_array({"daemon.pem", "dashboard", "address"});

const std::string& flag_or_setting(const std::string& flag, const std::string& key) {
  return flag.empty() ? key : flag;
}

template <typename Make>
auto on_first_free(const std::vector<Endpoint>& endpoints, const Make& make) -> decltype(make(endpoints[0])) {
  for (const Endpoint& endpoint : endpoints) {
    try {
      return make(endpoint);
    } catch (const WrongState&) {
      if (&endpoint == &endpoints.back()) throw;
    }
  }
  return nullptr;
}

std::string from_this_machine(Endpoint endpoint) {
  if (endpoint.wildcard()) endpoint.host = endpoint.host == "::" ? "::1" : "127.0.0.1";
  return endpoint.text();
}

}  // namespace

Ports::Ports(const Bench& bench, const BenchArguments& arguments, bool allow_other_ports)
    : gate(flag_or_setting(arguments.credentials, bench.credentials)),
      rpc{gate.endpoint(flag_or_setting(arguments.listen, bench.listen))} {
  if (allow_other_ports && arguments.listen.empty()) rpc.push_back({"127.0.0.1", 0});
  const std::string& named = flag_or_setting(arguments.web, bench.web);
  if (named == "off") return;
  if (!named.empty()) {
    web = {gate.endpoint(named)};
    if (allow_other_ports && arguments.web.empty()) web.push_back({"127.0.0.1", 0});
    return;
  }
  // The user did not choose this port, so a test must be able to continue even if the port is in use.
  if (rpc[0].port != 0) web.push_back({rpc[0].host, usual_web_port});
  web.push_back({rpc[0].host, 0});
}

Serving::Serving(Bench bench, const std::filesystem::path& directory, bool own_simulator, Ports& ports,
                 const std::function<void(const std::string&)>& announce)
    : daemon_(std::move(bench), directory, own_simulator), api_(daemon_, ports.gate), directory_(directory) {
  // The ports are bound before a test is continued, because a failure to bind would shut the test down again.
  rpc_ = on_first_free(ports.rpc, [&](const Endpoint& at) { return std::make_unique<RpcServer>(api_, at); });
  web_ = on_first_free(ports.web, [&](const Endpoint& at) {
    return std::make_unique<HttpServer>(
        at, ports.gate.certificate(), longest_request_bytes,
        [this](const HttpRequest& request, HttpReply& reply) { route(api_, request, reply); });
  });
  const Certificate* certificate = ports.gate.certificate();
  const std::array<std::string, 3> texts = {certificate != nullptr ? certificate->chain_pem() : "",
                                            dashboard(), address()};
  if (web_) announce(dashboard());
  daemon_.recover();
  for (std::size_t i = 0; i < texts.size(); ++i) publish(published_files.at(i), texts.at(i));
}

Serving::~Serving() {
  // The engine shuts down before the ports close, so that the outputs are handled first and watchers see it.
  daemon_.shut_down();
  for (const char* name : published_files) publish(name, "");
}

std::string Serving::address() const { return from_this_machine(rpc_->endpoint()); }

std::string Serving::dashboard() {
  return web_ ? fmt::format("http{}://{}/", api_.gate().certificate() != nullptr ? "s" : "",
                            from_this_machine(web_->endpoint()))
              : "";
}

void Serving::publish(const std::string& name, const std::string& text) {
  const std::filesystem::path partial = directory_ / (name + ".partial");
  std::error_code ignored;
  if (text.empty()) {
    remove(directory_ / name, ignored);
  } else if (std::ofstream(partial) << text << '\n' << std::flush) {
    rename(partial, directory_ / name, ignored);
  }
}

}  // namespace adtbench::cli
