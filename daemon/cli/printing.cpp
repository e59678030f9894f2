#include "daemon/cli/printing.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "daemon/rpc/messages.hpp"
#include "daemon/wording.hpp"
#include "drivers/reply.hpp"

namespace adtbench::cli {
namespace {

using Fits = std::vector<const v1::Fit*>;

std::size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

template <typename Format>
std::string estimate_text(const v1::Estimate& estimate, const Format& format) {
  if (!estimate.has_lower()) return format(estimate.value());
  return fmt::format("{} ({} to {})", format(estimate.value()), format(estimate.lower()),
                     format(estimate.upper()));
}

std::string four_digits(double value) { return fmt::format("{:.4g}", value); }

std::string condition_text(const v1::Fit& fit) {
  std::string text;
  const auto add = [&](const std::string& part) { text += (text.empty() ? "" : ", ") + part; };
  if (!fit.product().empty()) add(one_line(fit.product()));
  if (fit.condition().has_temperature_c()) add(fmt::format("{:g} °C", fit.condition().temperature_c()));
  if (fit.condition().has_current_ma()) add(fmt::format("{:g} mA", fit.condition().current_ma()));
  if (text.empty()) text = "As tested";
  return text + (fit.use_condition() ? " (use condition)" : "");
}

std::string parameters_text(const v1::Fit& fit) {
  const std::map<std::string, v1::Estimate> sorted(fit.parameters().begin(), fit.parameters().end());
  std::vector<std::vector<std::string>> rows;
  rows.reserve(sorted.size());
  for (const auto& [name, estimate] : sorted)
    rows.push_back({"    " + name, estimate_text(estimate, four_digits)});
  if (rows.empty()) return "";
  const std::string likelihood =
      fit.has_aic() ? fmt::format("; log-likelihood {:.2f}, AIC {:.2f}", fit.log_likelihood(), fit.aic())
                    : "";
  return fmt::format("  {}, by {}{}\n{}", fit.model(), fit.method(), likelihood, aligned(rows));
}

std::string condition_block(const Fits& fits, bool detailed) {
  std::vector<std::vector<std::string>> lives = {{"  model", "B10 life, h", "B50 life, h", "mean life, h"}};
  std::vector<std::vector<std::string>> forecasts = {
      {"  forecast", "at, h", "mean of the units", "one unit"}};
  std::string details;
  std::vector<std::pair<std::string, std::vector<std::string>>> warnings;
  for (const v1::Fit* fit : fits) {
    const v1::Lifetimes& life = fit->life_hours();
    const auto cell = [](bool present, const v1::Estimate& hours) {
      return present ? estimate_text(hours, hours_text) : "-";
    };
    lives.push_back({"  " + fit->model(), cell(life.has_b10(), life.b10()), cell(life.has_b50(), life.b50()),
                     cell(life.has_mean(), life.mean())});
    for (const v1::Forecast& at : fit->forecast()) {
      forecasts.push_back({"  " + fit->model(), fmt::format("{:g}", at.hours()),
                           estimate_text(at.mean(), four_digits), estimate_text(at.unit(), four_digits)});
    }
    if (detailed) details += parameters_text(*fit);
    for (const std::string& warning : fit->warnings()) {
      auto known = std::ranges::find(warnings, warning, &decltype(warnings)::value_type::first);
      if (known == warnings.end()) known = warnings.insert(known, {warning, {}});
      known->second.push_back(fit->model());
    }
  }
  std::string text = fmt::format("{}: {} units, with 95 % intervals\n{}", condition_text(*fits[0]),
                                 fits[0]->units(), aligned(lives));
  if (forecasts.size() > 1) text += "\n" + aligned(forecasts);
  if (!details.empty()) text += "\n" + details;
  if (!warnings.empty()) text += "\n";
  for (const auto& [warning, models] : warnings) {
    text += fmt::format("  ! {}{}\n",
                        models.size() == fits.size() && fits.size() > 1 ? "" : listed(models, "and") + ": ",
                        one_line(warning));
  }
  return text;
}

std::string activity_text(const v1::TestStatus& status) {
  if (status.state() != v1::STATE_RUNNING) return state_text(status.state());
  if (status.phase() == v1::PHASE_SETTLING) return "settling";
  return status.phase() == v1::PHASE_STRESS ? "stress" : "readout";
}

}  // namespace

std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      text += row[i];
      if (i + 1 < row.size()) text.append(widths[i] - width_of(row[i]) + 2, ' ');
    }
    text += '\n';
  }
  return text;
}

std::string hours_text(double hours) {
  if (hours < 100 || hours >= 1e9) return fmt::format("{:.3g}", hours);
  const double unit = std::pow(10, std::floor(std::log10(hours)) - 2);
  std::string digits = fmt::format("{:.0f}", std::round(hours / unit) * unit);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string state_text(v1::State state) {
  return drivers::lower_case(v1::State_Name(state).substr(std::string_view("STATE_").size()));
}

std::string fits_text(const google::protobuf::RepeatedPtrField<v1::Fit>& fits, bool detailed) {
  std::string text;
  for (auto first = fits.begin(); first != fits.end();) {
    Fits alike;
    for (const std::string condition = condition_text(*first);
         first != fits.end() && condition_text(*first) == condition; ++first) {
      alike.push_back(&*first);
    }
    text += (text.empty() ? "" : "\n") + condition_block(alike, detailed);
  }
  return text;
}

std::string headline_text(const v1::Fit& fit) {
  if (fit.usable()) return "B50 " + estimate_text(fit.life_hours().b50(), hours_text) + " h";
  const std::string why = fit.warnings().empty() ? "" : fit.warnings(0);
  return "no lifetime yet: " + why.substr(0, why.find(':'));
}

std::string progress_text(const v1::TestStatus& status) {
  std::string text =
      fmt::format("{:4.0f}/{:.0f} h  step {}/{}  {:<8}", status.test_hours(), status.planned_hours(),
                  status.step(), status.steps(), activity_text(status));
  if (!status.strings().empty() && status.strings(0).has_temperature_c())
    text += fmt::format(" {:5.1f} °C", status.strings(0).temperature_c());
  if (status.state() != v1::STATE_RUNNING && status.state() != v1::STATE_COMPLETED)
    return text + "  " + one_line(status.reason());
  return status.fits().empty() ? text : text + "  " + headline_text(status.fits(0));
}

std::string status_text(const v1::TestStatus& status) {
  if (status.state() == v1::STATE_IDLE) return "No test has been started.\n";
  const bool running = status.state() == v1::STATE_RUNNING;
  std::vector<std::vector<std::string>> rows = {
      {fmt::format("Test {}", status.test()), one_line(status.name())},
      {"State",
       state_text(status.state()) + ": " + (running ? activity_text(status) : one_line(status.reason()))},
      {"Progress", fmt::format("{:.1f} of {:g} h, step {} of {}, {} readouts done", status.test_hours(),
                               status.planned_hours(), status.step(), status.steps(), status.readouts())},
      {"Recorded", status.updated_utc()}};
  if (!status.storage_problem().empty())
    rows.push_back({"Disk", "NOTHING CAN BE WRITTEN: " + status.storage_problem()});
  if (!running && !status.instruments().empty()) {
    rows.push_back({"Outputs", status.outputs_confirmed() ? "off, and read back" : "NOT CONFIRMED OFF"});
  }
  for (const v1::StringStatus& string : status.strings()) {
    std::string text = string.current_ma() > 0 ? fmt::format("{:g} mA", string.current_ma()) : "off";
    if (string.has_temperature_c()) text += fmt::format(" at {:.1f} °C", string.temperature_c());
    if (running && string.has_setpoint_c()) text += fmt::format(" (set to {:g} °C)", string.setpoint_c());
    rows.push_back({"String " + string.name(), text});
  }
  if (!status.retired_units().empty())
    rows.push_back(
        {"Retired", listed({status.retired_units().begin(), status.retired_units().end()}, "and")});
  for (const v1::InstrumentStatus& instrument : status.instruments()) {
    if (!instrument.problem().empty())
      rows.push_back({instrument.name(), "OUT OF USE: " + instrument.problem()});
  }
  return aligned(rows) + (status.fits().empty() ? "" : "\n" + fits_text(status.fits(), false));
}

bool ProgressLine::is_terminal() { return isatty(STDERR_FILENO) != 0; }

void ProgressLine::show(const v1::TestStatus& status) {
  std::string line = progress_text(status);
  const bool usable = !status.fits().empty() && status.fits(0).usable();
  const std::string news = fmt::format("{} {} {}", static_cast<int>(status.state()), status.step(),
                                       usable ? headline_text(status.fits(0)) : "");
  const bool is_news = std::exchange(last_, news) != news;
  if (!on_terminal_) {
    const int tenth = static_cast<int>(10 * status.test_hours() / status.planned_hours());
    if (std::exchange(last_tenth_, tenth) != tenth || is_news) fmt::print(stderr, "{}\n", line);
    return;
  }
  // A line that wraps cannot be redrawn.
  winsize size{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  while (size.ws_col > 0 &&
         (width_of(line) >= size.ws_col || static_cast<unsigned char>(line.back()) >= 0xC0))
    line.pop_back();
  // Each new estimate stays on the screen, so that they can be seen to narrow.
  fmt::print(stderr, "\r\033[K{}{}", line, is_news && usable ? "\n" : "");
}

void ProgressLine::clear() const {
  if (on_terminal_) fmt::print(stderr, "\r\033[K");
}

void print_json(const google::protobuf::Message& message) { fmt::print("{}\n", to_json(message, true)); }

}  // namespace adtbench::cli
