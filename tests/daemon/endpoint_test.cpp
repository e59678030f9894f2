#include "daemon/api/net/endpoint.hpp"

#include <catch2/catch.hpp>

#include "tests/mutation.hpp"

using adtbench::Endpoint;

TEST_CASE("Only the names and addresses of this machine are loopback") {
  for (const char* text : {"127.0.0.1:1", "127.9.9.9", "LocalHost:80", "[::1]:65535"})
    CHECK(Endpoint::parse(text).value().loopback());
  for (const char* text :
       {"0.0.0.0:1", "[::]:1", "127.0.0.1.example:1", "localhost.example", "128.0.0.1", "127.1"})
    CHECK_FALSE(Endpoint::parse(text).value().loopback());
}

TEST_CASE("Text that is not a valid host and port is refused") {
  const std::string text = GENERATE("", ":80", "a:", "a:65536", "a:-1", "a:+1", "a:1:2", "::1", "[::1",
                                    "[a]:1", "[::1]x", "a b", "a@b", "a/b", "a:99999999999");
  CAPTURE(text);
  CHECK_FALSE(Endpoint::parse(text));
}

TEST_CASE("Any accepted endpoint can be formatted and parsed again") {
  std::mt19937 random(1);
  const std::string sound = GENERATE("127.0.0.1:50051", "[::1]:8051", "lab-pc.example");
  int accepted = 0;
  for (int i = 0; i < 2000; ++i) {
    const std::string text = adtbench::tests::mutated(sound, {":.09aF[] @\xff\0", 12}, random);
    const std::optional<Endpoint> endpoint = Endpoint::parse(text);
    if (!endpoint) continue;
    ++accepted;
    CAPTURE(text);
    const Endpoint again = Endpoint::parse(endpoint->text()).value();
    REQUIRE((again.host == endpoint->host && again.port == endpoint->port));
  }
  CHECK((accepted > 100 && accepted < 1900));
}
