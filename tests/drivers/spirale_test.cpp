#include <catch2/catch.hpp>

#include "tests/drivers/scripted_instrument.hpp"

using namespace adtbench::drivers;
using namespace adtbench::tests;

TEST_CASE("CLIMATS Spirale") {
  std::map<std::string, std::string> replies = {{"?CycleEnCours", "CycleEnCours=0"},
                                                {"?TCuve", "TCUVE = 23.4"},
                                                {"?Defaut", "Defaut=0"},
                                                {"?CTPORTE", "CTPORTE=1"}};
  std::vector<std::string> written;
  const auto answer = [&](const std::string& line) {
    if (replies.contains(line)) return replies[line] + "\r\n";
    if (line.starts_with('?')) return std::string("NA\r\n");
    written.push_back(line);
    return line + "\r\n";
  };
  ScriptedInstrument instrument("climats-spirale", GENERATE(Address::Kind::tcp, Address::Kind::serial),
                                by_lines("\r\n", answer));
  instrument->connect();
  auto& chamber = instrument.as<Chamber>();
  const auto reply = [&](const std::string& to, const std::string& text) {
    instrument.meanwhile([&] { replies[to] = text; });
  };

  SECTION("a controller that does not give its setpoint is still read") {
    const ChamberState state = chamber.read();
    CHECK(state.temperature_c == 23.4);
    CHECK_FALSE((state.setpoint || state.running || state.alarm || state.door_open));
  }
  SECTION("a fault, an open door and a broken sensor are reported") {
    reply("?Defaut", "Defaut=12");
    reply("?CTPORTE", "CTPORTE=0");
    reply("?TCuve", "TCuve=9999.9");
    const ChamberState state = chamber.read();
    CHECK((state.alarm && state.door_open && !state.temperature_c));
  }
  SECTION("a stopped chamber gets its setpoint before it is started, and echoes are consumed") {
    chamber.hold({85});
    CHECK(instrument.meanwhile([&] { return written; }) ==
          std::vector<std::string>{"Programme en cours = \"Manual-Mode\"", "ConsCuve = 85.0",
                                   "Marche_arret = 1"});
    CHECK(chamber.read().temperature_c == 23.4);
  }
  SECTION("a running chamber is not started again") {
    reply("?Marche_arret", "Marche_arret=1");
    chamber.hold({-10.25});
    CHECK(instrument.meanwhile([&] { return written.size(); }) == 1);
  }
  SECTION("a refusal is reported") {
    reply("ConsCuve = 300.0", "NA");
    CHECK_THROWS_AS(chamber.hold({300}), Refused);
  }
  SECTION("a reply for another variable is not accepted as the temperature") {
    reply("?TCuve", "HumCuve=85.0");
    CHECK_THROWS_AS(chamber.read(), BadReply);
  }
}
