#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <cstdlib>

#include "daemon/api/net/endpoint.hpp"
#include "daemon/cli/lab/client.hpp"
#include "daemon/common/text_file.hpp"
#include "drivers/base/text.hpp"

namespace adtbench::cli {
namespace {

std::string flag_or_variable(const std::string& flag, const char* name) {
  const char* variable = std::getenv(name);
  return flag.empty() && variable != nullptr ? variable : flag;
}

/// The token is never given on the command line, because every user of the machine could read it there.
std::string token_of(const ClientArguments& arguments) {
  const std::string text = arguments.token_file.empty() ? flag_or_variable("", "ADTBENCH_TOKEN")
                                                        : read_text(arguments.token_file, 4096);
  const std::string token(drivers::trim(text));
  if (!drivers::is_printable(token) || token.find(' ') != std::string::npos)
    throw BadInput((arguments.token_file.empty() ? "ADTBENCH_TOKEN" : arguments.token_file) +
                   ": must contain the token and nothing else");
  return token;
}

}  // namespace

Client::Client(const ClientArguments& arguments)
    : address_(flag_or_variable(arguments.server, "ADTBENCH_SERVER")) {
  if (address_.empty()) address_ = default_address;
  std::filesystem::path certificate = flag_or_variable(arguments.certificate, "ADTBENCH_CERTIFICATE");
  if (!arguments.dir.empty()) {
    const std::filesystem::path directory = arguments.dir;
    if (!(std::ifstream(directory / "address") >> address_))
      throw Unavailable(fmt::format("no daemon serves {}", arguments.dir));
    if (!exists(directory / "daemon.pem"))
      certificate.clear();
    else if (certificate.empty())
      certificate = directory / "daemon.pem";
  }
  const std::string token = token_of(arguments);
  const std::optional<Endpoint> endpoint = Endpoint::parse(address_);
  secure_ = !certificate.empty() || (!token.empty() && !(endpoint && endpoint->loopback()));

  std::shared_ptr<grpc::ChannelCredentials> credentials = grpc::InsecureChannelCredentials();
  if (secure_) {
    grpc::SslCredentialsOptions trusted;
    if (!certificate.empty()) trusted.pem_root_certs = read_text(certificate, 1 << 20);
    if (!certificate.empty() &&
        trusted.pem_root_certs.find("-----BEGIN CERTIFICATE-----") == std::string::npos)
      throw BadInput(certificate.string() + ": contains no certificate in PEM format");
    credentials = grpc::SslCredentials(trusted);
    if (!token.empty())
      credentials = grpc::CompositeChannelCredentials(credentials, grpc::AccessTokenCredentials(token));
  }
  gpr_set_log_function([](gpr_log_func_args* /*message*/) {});  // Errors arrive as status codes.
  grpc::ChannelArguments options;
  options.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  options.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  options.SetMaxReceiveMessageSize(64 << 20);
  stub_ = v1::Bench::NewStub(grpc::CreateCustomChannel(address_, credentials, options));
}

void Client::check(const grpc::Status& status) const {
  const grpc::StatusCode code = status.error_code();
  const std::string& message = status.error_message();
  if (code == grpc::INVALID_ARGUMENT || code == grpc::NOT_FOUND) throw BadInput(message);
  if (code == grpc::UNAUTHENTICATED)
    throw Unauthenticated(message + ". Give a token in ADTBENCH_TOKEN or with --token-file");
  if (code == grpc::UNAVAILABLE || code == grpc::DEADLINE_EXCEEDED || code == grpc::CANCELLED) {
    if (code == grpc::UNAVAILABLE && secure_ &&
        (message.find("andshake") != std::string::npos || message.find("Peer name") != std::string::npos)) {
      throw Unavailable(
          fmt::format("TLS with {} failed. Check that --certificate is the certificate of that daemon, and "
                      "that it includes this host name",
                      address_));
    }
    throw Unavailable(fmt::format(
        "no daemon answers at {}. Start one with `adtbench serve`, or name another with --server{}", address_,
        secure_ ? "" : ". If the daemon uses TLS, add --certificate"));
  }
  if (!status.ok()) throw std::runtime_error(message);
}

}  // namespace adtbench::cli
