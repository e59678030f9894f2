#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "daemon/store/records.hpp"

namespace adtbench {

/// Accounts for the time in which one string carried current, at the measured temperature.
///
/// Time is settled at each reading of the source, from the mark left by the reading before. The same rule
/// serves a poll ten seconds later, a source that was silent for a day, and the first reading after a crash:
///
/// - the same current at both ends: *measured*, or *estimated* if the stretch went unobserved;
/// - off before and on now: it was switched on just before contact was lost, so *estimated*;
/// - on before and off now, or the chamber was interrupted: *uncertain*.
class ExposureLedger {
 public:
  struct Settings {
    /// Readings further apart than this leave a gap.
    Duration longest_poll{};
    /// How fast the chamber is taken to have moved in a gap.
    double ramp_k_per_min = 2;
  };

  struct Entry {
    Exposure exposure{};
    Instant end{};
  };

  /// `mark` is that of an earlier process, if there was one.
  ExposureLedger(Settings settings, std::optional<Mark> mark);

  void add_temperature(Instant at, double temperature_c);

  /// Tells that the chamber was found stopped or set otherwise, or that its state over a gap is unknown.
  void chamber_interrupted() { chamber_interrupted_ = true; }

  /// Settles the time up to `now`, whose temperature is empty if the chamber gave none of late. `label` gives
  /// the parts of a record that the ledger cannot know. Returns the stretch credited, if any.
  std::optional<std::pair<Instant, Instant>> settle(Mark now, const Exposure& label);

  [[nodiscard]] const std::optional<Mark>& mark() const { return mark_; }

  /// Makes the next `settle` a fresh start, with no time before it.
  void forget_mark() { mark_.reset(); }

  /// Hands over the entries up to the mark.
  std::vector<Entry> take() { return std::exchange(entries_, {}); }

 private:
  using Point = std::pair<Instant, double>;

  void add_stretch(Point from, Point to, const Exposure& label);
  void add(Instant from, Instant to, double temperature_c, Exposure label);

  Settings settings_;
  std::optional<Mark> mark_;
  bool restored_;
  bool chamber_interrupted_ = false;
  /// The temperatures since the mark.
  std::vector<Point> trail_;
  std::vector<Entry> entries_;
};

}  // namespace adtbench
