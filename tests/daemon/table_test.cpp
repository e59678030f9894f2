#include <catch2/catch.hpp>

#include "daemon/errors.hpp"
#include "daemon/files/table_dataset.hpp"
#include "daemon/files/text_file.hpp"
#include "tests/mutation.hpp"

using namespace adtbench;
using Catch::Contains;

namespace {

const std::string clean =
    "unit,hours,flux,temperature\n"
    "A,0,200,85\nA,1000,190.5,85\nA,2400,180,85\n"
    "B,0,100,85\nB,1000,96,85\nB,2400,91.25,85\n";

std::vector<Dataset> read(const std::string& bytes, const TableOptions& options = {}) {
  std::vector<std::string> notes;
  return read_datasets(decode_text(bytes, "t.csv"), "t.csv", options, notes);
}

/// Hours, degradation and temperature of each reading after the first.
std::vector<double> numbers(const std::vector<Dataset>& datasets) {
  std::vector<double> all;
  for (const analysis::UnitPath& unit : datasets.at(0).units) {
    for (const analysis::Observation& at : std::span(unit.observations).subspan(1)) {
      all.insert(all.end(),
                 {at.readout_hours, at.degradation, at.exposure.at(0).stress.temperature_c.value()});
    }
  }
  return all;
}

std::string utf16(const std::string& ascii) {
  std::string bytes = "\xFF\xFE";
  for (const char c : ascii) bytes += {c, '\0'};
  return bytes;
}

}  // namespace

TEST_CASE("A table as people save it reads like a clean one") {
  const std::string bytes = GENERATE(values<std::string>(
      {clean, "\xEF\xBB\xBF" + clean, utf16(clean), "LM-80 report, lot 7\n\n" + clean + "\n,,,\nSigned off\n",
       std::string("UNIT;Time (h);Flux [lm];Temp (\xB0"
                   "C)\r\nA;0;200;85\r\nA;1.000;190,5;85\r\nA;2.400;180;85\r\n"
                   "B;0;100;85\r\nB;1.000;96;85\r\nB;2.400;91,25;85\r\n"),
       std::string("flux\tunit\ttime\ttemperature\n%\t\th\tK\n90\tA\t2400\t358.15\n95.25\tA\t1000\t358.15\n"
                   "96\tB\t1000\t358.15\n91.25\tB\t2400\t358.15\n"),
       std::string(
           "\"unit\",\"hours\",\"flux\",\"temperature\"\r\"A, top\",0,200,85\r\"A, top\",\"1,000\",190.5,85\r"
           "\"A, top\",1500,NA,85\r\"A, top\",2400,180,85\rB,0,100,85\rB,1000,96,85\rB,2400,91.25,85")}));
  INFO(bytes);
  const std::vector<double> expected = {1000, 0.0475, 85, 2400, 0.1, 85, 1000, 0.04, 85, 2400, 0.0875, 85};
  CHECK_THAT(numbers(read(bytes)), Catch::Approx(expected));
}

TEST_CASE("A table in doubt is refused with the line and the cause") {
  const auto [bytes, message] = GENERATE(table<std::string, std::string>({
      {"", "t.csv: is empty"},
      {"unit,hours,flux\n", "t.csv:1: there are no readings"},
      {"unit,when,flux\nA,0,1\n", "--time"},
      {"unit,hours,flux,lumens\nA,0,1,2\n", "choose with --value"},
      {clean + "B,3000,9o.1,85\n", "t.csv:8: \"9o.1\" in column \"flux\" is not a number"},
      {clean + "B,3000,90,1,85\n", "t.csv:8: 5 cells under a header of 4"},
      {clean + "B,2400,90,85\n", "t.csv:8: unit \"B\" is read twice at 2400 h"},
      {clean + "b,3000,90,85\n", "t.csv:8: column \"unit\" has both \"B\" and \"b\""},
      {clean + "B,-5,90,85\n", "t.csv:8:"},
      {clean + "\"B,3000,90,85\n", "t.csv:8: a quote"},
      {"unit;hours;flux\nA;0;1\nA;1,000;1\n", "--decimal"},
      {"unit,hours,flux\nA,100,412\nA,200,405\n", "no reading at 0 h"},
      {std::string("\x7f"
                   "ELF\0\0\x01\x02\x03\x04\x05\x06\x07\x08",
                   14),
       "not a text file"},
  }));
  INFO(bytes);
  CHECK_THROWS_WITH(read(bytes), Contains(message));
}

TEST_CASE("A name that repeats across products and conditions is several units") {
  std::string text = "product,unit,temperature,hours,flux\n";
  for (const std::string start : {"X,1,55,", "X,1,85,", "Y,1,85,"})
    text.append(start).append("0,100\n").append(start).append("500,99\n");
  const std::vector<Dataset> datasets = read(text);
  REQUIRE(datasets.size() == 2);
  CHECK(datasets[0].units.size() == 2);
  CHECK(datasets[0].tested.size() == 2);
  CHECK(read(text, {.where = {{"Product", "y"}}}).size() == 1);
}

TEST_CASE("A damaged table is refused as bad input, or gives finite numbers") {
  std::mt19937 random(1);
  int refused = 0;
  for (int i = 0; i < 3000; ++i) {
    const std::string text = tests::mutated(clean, "09,;.\"\n\t-e%( \xff", random);
    INFO(text);
    try {
      for (const Dataset& dataset : read(text)) {
        for (const analysis::UnitPath& unit : dataset.units) {
          for (const analysis::Observation& at : unit.observations) REQUIRE(std::isfinite(at.degradation));
        }
      }
    } catch (const BadInput& error) {
      REQUIRE_THAT(error.what(), Catch::StartsWith("t.csv"));
      ++refused;
    }
  }
  CHECK((refused > 1000 && refused < 2900));
}
