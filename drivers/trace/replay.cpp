#include "drivers/trace/replay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <set>

#include "drivers/base/text.hpp"
#include "drivers/trace/trace.hpp"

namespace adtbench::drivers {
namespace {

struct Line {
  std::size_t number;
  std::string kind;
  std::string bytes;
};

struct Difference : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A clock for a single thread. It jumps to each deadline, because a replay has nothing to wait for.
class JumpingClock final : public Clock {
 public:
  [[nodiscard]] Instant now() const override { return now_; }
  [[nodiscard]] UtcTime utc() const override { return {}; }
  [[nodiscard]] std::string epoch() const override { return ""; }
  bool wait_until(Instant deadline, const std::function<bool()>& ready) override {
    if (!ready()) now_ = std::max(now_, deadline);
    return ready();
  }
  void notify() override {}
  bool wait_for_input(int /*descriptor*/, Instant /*deadline*/) override { return false; }
  std::jthread spawn(std::function<void()> activity) override { return std::jthread(std::move(activity)); }

 private:
  Instant now_{};
};

/// A transport that answers from the next line of the trace. It does not remove the line. That happens when
/// the traced driver reports what it has done.
class ReplayTransport final : public Transport {
 public:
  explicit ReplayTransport(const std::deque<Line>& lines) : lines_(lines) { throw_if_next_is("lost-open"); }

  void write(std::string_view /*bytes*/, Instant /*deadline*/) override { throw_if_next_is("lost-write"); }
  bool read(std::string& bytes, Instant /*deadline*/) override { return read_recorded("read", bytes); }
  bool read_stray(std::string& bytes, Instant /*deadline*/) override { return read_recorded("stray", bytes); }

 private:
  void throw_if_next_is(const std::string& kind) const {
    if (lines_.front().kind == kind) throw Unreachable(lines_.front().bytes);
  }

  bool read_recorded(const std::string& kind, std::string& bytes) const {
    throw_if_next_is("lost-" + kind);
    if (lines_.front().kind == kind) bytes += lines_.front().bytes;
    return lines_.front().kind == kind;
  }

  const std::deque<Line>& lines_;
};

bool ends_call(const Line& line) { return line.kind == "result" || line.kind == "failure"; }

Replay replay_one(const InstrumentSettings& settings, std::deque<Line> lines) {
  JumpingClock clock;
  Environment environment{clock};
  environment.open = [&](const InstrumentSettings&, Clock&) {
    return std::make_unique<ReplayTransport>(lines);
  };
  environment.nonce = [&](unsigned /*proposed*/) {
    return static_cast<unsigned>(std::strtoul(lines.front().bytes.c_str(), nullptr, 10));
  };
  const std::unique_ptr<Instrument> instrument =
      make_traced(settings, environment, [&](std::string_view kind, std::string_view bytes) {
        const Line& line = lines.front();
        if (line.kind != kind || (line.bytes != bytes && kind != "failure")) {
          throw Difference(fmt::format("line {} has {} \"{}\", but the replay gives {} \"{}\"", line.number,
                                       line.kind, trace_text(line.bytes.substr(0, 300)), kind,
                                       trace_text(bytes.substr(0, 300))));
        }
        lines.pop_front();
      });
  Replay result{settings.name};
  while (!lines.empty()) {
    // A call has no end if a crash or the size limit of the trace interrupted it.
    const auto end = std::find_if(lines.begin() + 1, lines.end(),
                                  [](const Line& line) { return ends_call(line) || line.kind == "call"; });
    if (lines.front().kind != "call" || end == lines.end() || !ends_call(*end)) {
      lines.pop_front();
      continue;
    }
    const Line call = lines.front();
    try {
      replay_call(*instrument, call.bytes);
    } catch (const InstrumentError&) {  // NOLINT(bugprone-empty-catch)
      // The failure has already been compared with the trace.
    } catch (const Difference& difference) {
      result.difference = difference.what();
      break;
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("{}: {}", call.number, error.what()));
    }
    ++result.calls;
  }
  return result;
}

std::map<std::string, std::deque<Line>> lines_by_instrument(std::string_view trace, const Wiring& wiring) {
  const std::set<std::string_view> kinds = {"call",       "nonce",     "write",      "read",
                                            "stray",      "lost-open", "lost-write", "lost-read",
                                            "lost-stray", "result",    "failure"};
  std::map<std::string, std::deque<Line>> lines;
  std::size_t number = 0;
  for (std::string_view line : split(trace, '\n')) {
    ++number;
    if (line.empty() || line.starts_with('#')) continue;
    try {
      const auto cells = split(line, '\t');
      if (cells.size() < 3 || cells.size() > 4 || !kinds.contains(cells[2]))
        throw std::invalid_argument("this is not a valid trace line");
      const std::string name = trace_bytes(cells[1]);
      if (std::ranges::count(wiring.instruments, name, &InstrumentSettings::name) == 0)
        throw std::invalid_argument("the bench file has no instrument " + drivers::quote_bytes(name));
      lines[name].push_back({number, std::string(cells[2]),
                             trace_bytes(cells.size() == 4 ? line.substr(line.rfind('\t') + 1) : "")});
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("{}: {}", number, error.what()));
    }
  }
  return lines;
}

}  // namespace

std::vector<Replay> replay(std::string_view trace, const Wiring& wiring) {
  using enum Address::Kind;
  std::map<std::string, std::deque<Line>> lines = lines_by_instrument(trace, wiring);
  std::vector<Replay> results;
  for (const InstrumentSettings& settings : wiring.instruments) {
    const Address::Kind kind = settings.address.kind;
    if (lines.contains(settings.name) && kind != genicam && kind != folder && kind != none)
      results.push_back(replay_one(settings, std::move(lines[settings.name])));
  }
  return results;
}

}  // namespace adtbench::drivers
