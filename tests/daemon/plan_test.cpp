#include "daemon/config/plan.hpp"

#include <algorithm>
#include <catch2/catch.hpp>

#include "daemon/common/errors.hpp"
#include "daemon/config/shipped_files.hpp"
#include "tests/mutation.hpp"

using namespace adtbench;
using namespace std::chrono_literals;
using Catch::Contains;
using Catch::StartsWith;

namespace {

const std::string bench_text(demo_bench_toml);
const std::string plan_text(demo_plan_toml);

struct Mistake {
  std::string right;
  std::string wrong;
  std::string message{};

  [[nodiscard]] std::string in(std::string text) const {
    return text.replace(text.find(right), right.size(), wrong);
  }

  [[nodiscard]] std::string place(const std::string& text) const {
    return "file.toml:" + std::to_string(1 + std::ranges::count(text.substr(0, text.find(right)), '\n')) +
           ":";
  }
};

Plan plan(const std::string& text) {
  return parse_plan(text, "file.toml", parse_bench(bench_text, "bench.toml"));
}

}  // namespace

TEST_CASE("The demo's plan is read") {
  const Plan demo = plan(plan_text);
  CHECK(demo.duration() == 1500h);
  CHECK(demo.steps.size() == 3);
  CHECK(demo.groups.at(0).units.size() == 20);
  CHECK(demo.readout_order().front() == "REF-A");
  CHECK(demo.readout.current_ma == 350);
  CHECK(demo.trip_temperature_c == 130);
}

TEST_CASE("A mistake in a plan is refused with its line and advice") {
  const Mistake mistake = GENERATE(values<Mistake>({
      {"temperature_c = 110", "temprature_c = 110", "Did you mean \"temperature_c\"?"},
      {"temperature_c = 110", "temperature_k = 383", "temperature_c"},
      {"temperature_c = 110", "temperature_c = 383.15", "If that is in kelvin, write 110"},
      {"temperature_c = 110", "temperature_c = 150", "Choose from 10 to 120 °C"},
      {"temperature_c = 110", "temperature_c = nan", "temperature_c"},
      {"temperature_c = 110", "temperature_c = \"110 °C\"", "number"},
      {"temperature_c = 110", "temperature_c = 110,5", "decimal"},
      {"current_ma = 350", "current_ma = 0.35", "If that is in amperes, write 350"},
      {"current_ma = 350", "current_a = 0.35", "current_ma"},
      {"current_ma = 350", "humidity_pct = 85\ncurrent_ma = 350", "no humidity control"},
      {"interval = \"30min\"", "interval = 30", "\"10min\""},
      {"interval = \"30min\"", "interval = \"30 furlongs\"", "not a unit of time"},
      {"reference_units", "recovery.on_shutdown = \"on\"\nreference_units", "Choose from off or keep."},
      {"[monitoring]", "[monitering]", "Did you mean \"monitoring\"?"},
      {"\"REF-B\"", "\"REF-C\"", "Did you mean"},
      {"\"REF-B\"", "\"REF-A\"", "twice"},
      {"failure_threshold = 0.7", "failure_threshold = 70", "write 0.7 for 70 %"},
      {"\"gamma\"", "\"gama\"", "Did you mean \"gamma\"?"},
  }));
  CAPTURE(mistake.wrong);
  CHECK_THROWS_WITH(plan(mistake.in(plan_text)),
                    StartsWith(mistake.place(plan_text)) && Contains(mistake.message));
}

TEST_CASE("A mistake in a bench file is refused with its line and advice") {
  const Mistake mistake = GENERATE(values<Mistake>({
      {"keithley-2600", "keithly-2600", "Did you mean \"keithley-2600\"?"},
      {"TCPIP::127.0.0.1::15025::SOCKET", "192.168.0.5", "TCPIP::"},
      {"TCPIP::127.0.0.1::11394::SOCKET", "TCPIP::127.0.0.1::15025::SOCKET", "used twice"},
      {"channel = \"b\"", "channel = \"a\"", "used twice"},
      {"voltmeter_channel = 102", "voltmeter_channel = 101", "used twice"},
      {"bypass_relay = 202, ", "", "needs a bypass_relay"},
      {"name = \"A02\"", "name = \"oven\"", "used twice"},
      {"[11, 20, 4, 4]", "[11, 20]", "[x, y, width, height]"},
      {"[simulator]", "alerts.command = \"mail me\"", "alerts"},
      {"poll = \"5min\"", "actions.unit_open = \"flag\"", "retire"},
  }));
  CAPTURE(mistake.wrong);
  CHECK_THROWS_WITH(parse_bench(mistake.in(bench_text), "file.toml"),
                    StartsWith(mistake.place(bench_text)) && Contains(mistake.message));
}

TEST_CASE("Readouts at the temperature of each step need a temperature coefficient") {
  CHECK_THROWS_WITH(plan(Mistake{"reference_temperature_c = 25", "", ""}.in(plan_text)),
                    Contains("a change of temperature would look like degradation"));
}

TEST_CASE("Files beyond the limits of size and nesting are refused") {
  CHECK_THROWS_WITH(plan(std::string(300000, '#')), Contains("256 KiB"));
  CHECK_THROWS_AS(plan("a = " + std::string(100000, '[')), BadInput);
  std::string dotted;
  for (int i = 0; i < 100000; ++i) dotted += "a.";
  CHECK_THROWS_AS(plan(dotted + "a = 1"), BadInput);
  CHECK_THROWS_AS(plan("[" + dotted + "a]"), BadInput);
}

TEST_CASE("A damaged file is refused as bad input, or stays within the bench's limits") {
  std::mt19937 random(1);
  const Bench bench = parse_bench(bench_text, "bench.toml");
  constexpr std::string_view alphabet = "019-.,=[]{}\"\n e\xff";
  int refused = 0;
  for (int i = 0; i < 1500; ++i) {
    const std::string text = tests::mutated(i % 3 == 0 ? bench_text : plan_text, alphabet, random);
    INFO(text);
    try {
      if (i % 3 == 0) {
        parse_bench(text, "file.toml");
        continue;
      }
      for (const Step& step : parse_plan(text, "file.toml", bench).steps) {
        REQUIRE((step.stress.at(0).climate.temperature_c <= 120 && step.stress.at(0).current_ma <= 700));
      }
    } catch (const BadInput& error) {
      REQUIRE_THAT(error.what(), StartsWith("file.toml:"));
      ++refused;
    }
  }
  CHECK((refused > 700 && refused < 1480));
}

TEST_CASE("An amendment may change only the part of the plan that has not run yet") {
  const Plan current = plan(plan_text);
  Plan next = current;
  const auto amend = [&] { return describe_amendment(current, next, 1, 100h); };
  next.steps[1].duration = 101h;
  next.steps[2].stress[0].current_ma = 500;
  CHECK_THAT(amend(), Contains("from 3 steps and 1500 h"));
  next.steps[1].stress[0].current_ma = 500;
  CHECK_THROWS_WITH(amend(), Contains("step 2 has begun"));
  CHECK_NOTHROW(describe_amendment(current, next, 1, std::nullopt));
  next.steps[1].stress = current.steps[1].stress;
  next.steps[1].duration = 99h;
  CHECK_THROWS_WITH(amend(), Contains("step 2 has already run"));
  next.steps[0].duration += 1h;
  CHECK_THROWS_WITH(amend(), Contains("step 1 is over"));
  next.readout.current_ma = 100;
  CHECK_THROWS_WITH(amend(), Contains("so that readouts can be compared"));
  next.groups[0].units.pop_back();
  CHECK_THROWS_WITH(amend(), Contains("groups"));
}

TEST_CASE("A limit that is lowered during a test applies only to what is still to run") {
  const std::string lowered = Mistake{"max_temperature_c = 120", "max_temperature_c = 90"}.in(
      Mistake{"max_current_ma = 700", "max_current_ma = 300"}.in(bench_text));
  const Bench bench = parse_bench(lowered, "bench.toml");
  const std::string text = R"(name = "Down"
group = [{ name = "all", strings = ["A"] }]
step = [{ duration = "9h", temperature_c = 110, current_ma = 350 },
        { duration = "9h", temperature_c = 105, current_ma = 200 },
        { duration = "9h", temperature_c = 80, current_ma = 200 }]
readout = { interval = "3h", reference_temperature_c = 25, current_ma = 100 }
calibration = { temperatures_c = [30, 70, 110] }
limits = { trip_temperature_c = 115, trip_unit_temperature_c = 140 }
)";
  CHECK_THROWS_WITH(parse_plan(text, "file.toml", bench), StartsWith("file.toml:8:"));
  CHECK_THROWS_WITH(parse_plan(text, "file.toml", bench, 1), StartsWith("file.toml:4: 105 °C is beyond"));
  const Plan rest = parse_plan(text, "file.toml", bench, 2);
  CHECK(rest.steps[0].stress[0] == Stress{{110}, 350});
  CHECK(rest.trip_temperature_c == 100);
  CHECK(rest.trip_unit_temperature_c == 140);

  const std::string read_at_first_current = Mistake{", current_ma = 100", ""}.in(text);
  CHECK_THROWS_WITH(parse_plan(read_at_first_current, "file.toml", bench, 2),
                    Contains("readouts use the 350 mA"));
  CHECK(parse_stored(lowered, read_at_first_current).second.readout.current_ma == 350);
}
