#include "tests/drivers/scripted_instrument.hpp"
#include "drivers/transport/transport.hpp"

namespace adtbench::tests {

using namespace std::chrono_literals;

ScriptedInstrument::ScriptedInstrument(const std::string& driver, drivers::Address::Kind kind, Script script,
                                       drivers::InstrumentSettings settings)
    : port_(kind == drivers::Address::Kind::tcp ? sim::listen_on_loopback(0)
                                                : sim::open_pseudo_terminal(folder_.path() / "tty")) {
  settings.address = port_->address();
  settings.timeout = 2s;
  driver_ = drivers::driver_named(driver).make(settings, drivers::hardware_environment(clock_));
  thread_ = std::jthread([this, script = std::move(script)](const std::stop_token& stop) {
    std::string input;
    std::string output;
    while (!stop.stop_requested()) {
      port_->read(input);
      output += meanwhile([&] { return script(input); });
      port_->write(output);
      std::this_thread::sleep_for(200us);
    }
  });
}

ScriptedInstrument::Script by_lines(std::string terminator,
                                    std::function<std::string(const std::string&)> answer) {
  return [terminator = std::move(terminator), answer = std::move(answer)](std::string& input) {
    std::string output;
    for (std::size_t end = 0; (end = input.find(terminator)) != std::string::npos;) {
      output += answer(input.substr(0, end));
      input.erase(0, end + terminator.size());
    }
    return output;
  };
}

}  // namespace adtbench::tests
