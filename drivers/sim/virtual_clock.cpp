#include "drivers/sim/virtual_clock.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace adtbench::sim {
namespace {

using std::chrono::milliseconds;

/// The calling thread's key in `turns_`, or 0 if no virtual clock spawned it.
thread_local std::uint64_t this_thread = 0;

}  // namespace

VirtualClock::VirtualClock(Timeline& timeline) : timeline_(timeline), due_(real_.now()) { advance({}); }

UtcTime VirtualClock::utc() const {
  return timeline_.origin() + std::chrono::floor<milliseconds>(now().time_since_epoch());
}

std::string VirtualClock::epoch() const {
  return "simulation " + std::to_string(timeline_.origin().time_since_epoch().count());
}

void VirtualClock::advance(Instant to) {
  const Timeline::Moment moment = timeline_.advance(to);
  now_ = moment.now;
  next_event_ = moment.next_event;
}

std::jthread VirtualClock::spawn(std::function<void()> activity) {
  const std::scoped_lock registering(mutex_);
  const std::uint64_t key = ++spawned_;
  Turn& turn = turns_[key];
  changed_.notify_all();
  return std::jthread([this, key, &turn, activity = std::move(activity)] {
    this_thread = key;
    std::unique_lock lock(mutex_);
    if (!turn_taken_) {
      turn_taken_ = true;
      due_ = real_.now();
      pass_turn(lock);
    }
    turn.wake.wait(lock, [&] { return turn.granted; });
    lock.unlock();
    activity();
    lock.lock();
    turns_.erase(key);
    pass_turn(lock, true);
  });
}

void VirtualClock::pass_turn(std::unique_lock<std::mutex>& lock, bool ending) {
  while (!turns_.empty()) {
    Instant target = never;
    for (auto& [key, turn] : turns_) {
      if (turn.deadline <= now() || (*turn.ready)()) {
        turn.granted = true;
        turn.wake.notify_one();
        return;
      }
      target = std::min({target, turn.deadline, turn.for_input ? next_event_ : never});
    }
    // Somebody may be waiting for this thread to end, so it wakes another one, which then moves the time.
    if (ending) {
      turns_.begin()->second.granted = true;
      turns_.begin()->second.wake.notify_one();
      return;
    }
    move_time(lock, target);
  }
  turn_taken_ = false;
}

void VirtualClock::move_time(std::unique_lock<std::mutex>& lock, Instant target) {
  const Pace pace = pace_ ? pace_() : Pace::full;
  if (std::exchange(last_pace_, pace) != pace) due_ = real_.now();
  const double speed = pace == Pace::full ? timeline_.speed() : std::min(1.0, timeline_.speed());
  if (target == never) {
    changed_.wait(lock);
    due_ = real_.now();
    return;
  }
  if (std::isinf(speed)) {
    due_ = real_.now();
    advance(target);
    return;
  }
  // At a high speed, readouts take longer than the speed allows. The following waits are shortened to catch
  // up, but only by a limited amount.
  if (pace != Pace::idle) due_ = std::max(due_, real_.now() - milliseconds(pace == Pace::full ? 2000 : 200));
  const Instant target_due = due_ + from_seconds(to_seconds(target - now()) / speed);
  if (const Duration early = target_due - real_.now(); early > milliseconds(2)) {
    changed_.wait_for(lock, std::min<Duration>(early, milliseconds(100)));
    if (const Instant woken = real_.now(); woken < target_due) {
      if (woken <= due_ || pace == Pace::idle) return;
      advance(std::min(target, now() + from_seconds(to_seconds(woken - due_) * speed)));
      due_ = woken;
      return;
    }
  }
  due_ = target_due;
  advance(target);
}

bool VirtualClock::wait(Instant deadline, const std::function<bool()>& ready, bool for_input) {
  std::unique_lock lock(mutex_);
  Turn& turn = turns_.at(this_thread);
  while (!ready()) {
    if (now() >= deadline) return false;
    turn.granted = false;
    turn.deadline = deadline;
    turn.ready = &ready;
    turn.for_input = for_input;
    pass_turn(lock);
    turn.wake.wait(lock, [&] { return turn.granted; });
  }
  return true;
}

bool VirtualClock::wait_until(Instant deadline, const std::function<bool()>& ready) {
  return wait(deadline, ready, false);
}

bool VirtualClock::wait_for_input(int descriptor, Instant deadline) {
  advance(now());
  if (has_input(descriptor, {})) return true;
  // If no input arrives, this wait will end in a timeout. So allow a moment of real time for bytes that are
  // still inside the kernel.
  if (next_event_ > deadline && deadline - now() > milliseconds(500)) {
    if (has_input(descriptor, milliseconds(1))) return true;
    advance(now());
  }
  return wait(
      deadline, [descriptor] { return has_input(descriptor, {}); }, true);
}

void VirtualClock::notify() {
  const std::scoped_lock lock(mutex_);
  changed_.notify_all();
}

void VirtualClock::set_pace(const std::function<Pace()>& pace) {
  const std::scoped_lock lock(mutex_);
  pace_ = pace;
}

}  // namespace adtbench::sim
