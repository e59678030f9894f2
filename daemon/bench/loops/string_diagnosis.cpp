#include "daemon/bench/loops/string_diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace adtbench {
namespace {

Finding open_unit(const std::string& unit, double volts) {
  return {Hazard::unit_open, unit,
          fmt::format("unit {} is open: it has {:.1f} V across it and carries no current", unit, volts)};
}

Finding shorted_unit(const std::string& unit, double volts) {
  return {Hazard::unit_shorted, unit,
          fmt::format("unit {} is shorted: it has {:.2f} V across it", unit, volts)};
}

}  // namespace

Finding wiring_doubt(const StringState& string, const std::string& reason) {
  return {
      Hazard::wiring_in_doubt, string.name(),
      fmt::format("the wiring of string {} is in doubt, so no unit is retired: {}", string.name(), reason)};
}

std::optional<double> StringDiagnosis::cable_ohms(const StringState& string, const UnitScan& scan) {
  if (scan.volts.empty() || !string.source->voltage_v || !string.carries_current()) return std::nullopt;
  double rest_v = *string.source->voltage_v;
  for (const drivers::Value& volts : scan.volts) {
    if (!volts) return std::nullopt;
    rest_v -= *volts;
  }
  return 1000 * rest_v / string.current_ma;
}

bool StringDiagnosis::agrees(const StringState& string, double ohms, double expected_ohms) const {
  const double amperes = string.current_ma / 1000;
  const double margin_v = settings_->shorted_below_v > 0 ? settings_->shorted_below_v : voltage_margin_v;
  // The units cannot have more voltage than their source gives.
  return ohms * amperes > -voltage_margin_v && std::abs(ohms - expected_ohms) * amperes < margin_v;
}

bool StringDiagnosis::looks_sound(const StringState& string, const UnitScan& scan) const {
  const auto low = [&](const drivers::Value& volts) { return volts && *volts < settings_->shorted_below_v; };
  if (!string.source || string.source->in_compliance || low(string.source->voltage_v)) return false;
  const std::optional<double> ohms = cable_ohms(string, scan);
  return std::ranges::none_of(scan.volts, low) &&
         (!ohms || agrees(string, *ohms, usual_ohms_.value_or(*ohms)));
}

std::vector<Finding> StringDiagnosis::at_voltage_limit(const StringState& string, const UnitScan& scan) {
  const drivers::StringWiring& wiring = *string.wiring;
  const Finding whole_string{
      Hazard::compliance, wiring.name,
      fmt::format("string {} is at its voltage limit of {:g} V, and carries {:.1f} mA", wiring.name,
                  wiring.voltage_limit_v, string.source->current_ma.value_or(0))};
  if (!wiring.relay_switch.empty() && !string.relays)
    return {wiring_doubt(string, "the source is at its voltage limit, and the relays cannot be read")};
  if (string.carries_current()) return {whole_string};
  if (scan.voltmeter_failed)
    return {wiring_doubt(string, "no current flows, and the voltmeter cannot be read")};
  // If no current flows, the source's whole voltage appears across the open unit.
  std::vector<Finding> findings;
  for (std::size_t i = 0; i < scan.volts.size(); ++i) {
    if (scan.volts[i] > wiring.voltage_limit_v / 2)
      findings.push_back(open_unit(scan.units[i]->name, *scan.volts[i]));
  }
  if (findings.size() == 1) return findings;
  if (!scan.volts.empty()) {
    return {wiring_doubt(string,
                         "no current flows, and no single unit has the source's voltage across it. Check "
                         "the cables, and which terminals of the source are selected")};
  }
  if (!string.circuit_proven) {
    return {wiring_doubt(string,
                         "no current has flowed since the source was connected or reset. Check the "
                         "cables, and which terminals of the source are selected")};
  }
  if (string.lease->stressing()) return {whole_string};
  return {open_unit(scan.units[0]->name, string.source->voltage_v.value_or(wiring.voltage_limit_v))};
}

std::vector<Finding> StringDiagnosis::under_current(const StringState& string, const UnitScan& scan) const {
  const double least_v = settings_->shorted_below_v;
  const drivers::Value source_v = string.source->voltage_v;
  std::vector<Finding> findings;
  if (scan.volts.empty() && !scan.voltmeter_failed && scan.units.size() == 1 && source_v &&
      *source_v < least_v)
    findings.push_back(shorted_unit(scan.units[0]->name, *source_v));
  for (std::size_t i = 0; i < scan.volts.size(); ++i) {
    const std::string& unit = scan.units[i]->name;
    const double volts = scan.volts[i].value_or(least_v);
    if (volts <= -least_v) {
      return {wiring_doubt(
          string, fmt::format("unit {} reads {:.2f} V. Check whether the voltmeter's leads are swapped", unit,
                              volts))};
    }
    if (volts < least_v) findings.push_back(shorted_unit(unit, volts));
  }
  if (findings.empty()) return findings;
  if (!string.wiring->relay_switch.empty() && !string.relays)
    return {wiring_doubt(string, findings[0].subject + " has no voltage, and the relays cannot be read")};
  const std::optional<double> ohms = cable_ohms(string, scan);
  if (scan.volts.empty() || (ohms && agrees(string, *ohms, usual_ohms_.value_or(0)))) return findings;
  return {wiring_doubt(
      string,
      fmt::format("the voltmeter reads no voltage at {}, but the source's own reading{} does not confirm it",
                  findings[0].subject, source_v ? fmt::format(" of {:.2f} V", *source_v) : ""))};
}

StringDiagnosis::Result StringDiagnosis::diagnose(const StringState& string, const UnitScan& scan) {
  const bool limited = string.source->in_compliance;
  Result result;
  if (limited) result.findings = at_voltage_limit(string, scan);
  if (!limited && string.carries_current()) result.findings = under_current(string, scan);
  const bool in_doubt = !result.findings.empty() && result.findings[0].hazard == Hazard::wiring_in_doubt;

  // A new resistance is believed when two scans in a row show it.
  bool consistent = !in_doubt && string.carries_current();
  if (const std::optional<double> ohms = cable_ohms(string, scan); ohms && !limited && !in_doubt) {
    consistent = agrees(string, *ohms, usual_ohms_.value_or(*ohms)) ||
                 (last_ohms_ && agrees(string, *ohms, *last_ohms_));
    last_ohms_ = ohms;
    if (consistent) usual_ohms_ = ohms;
  }
  for (const drivers::Value& volts : scan.volts) {
    Quality quality = consistent ? Quality::good : Quality::unconfirmed;
    if (consistent && volts < settings_->shorted_below_v) quality = Quality::shorted;
    if (limited) quality = Quality::compliance;
    result.qualities.push_back(volts ? quality : Quality::overflow);
  }
  return result;
}

}  // namespace adtbench
