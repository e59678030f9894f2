#include "daemon/store/records.hpp"

#include <stdexcept>

namespace adtbench {
namespace {

template <typename Enum>
std::string_view pick(std::initializer_list<std::string_view> names, Enum value) {
  const auto index = static_cast<std::size_t>(value);
  if (index >= names.size())
    throw std::runtime_error("the database contains a state that this version of adtbench does not know");
  return names.begin()[index];
}

}  // namespace

std::string_view name_of(Severity severity) { return pick({"info", "warning", "alarm"}, severity); }

std::string_view name_of(Certainty certainty) {
  return pick({"measured", "estimated", "uncertain"}, certainty);
}

std::string_view name_of(State state) {
  return pick({"running", "paused", "holding", "safe", "error", "stopping", "stopped", "completed"}, state);
}

std::string_view name_of(Phase phase) { return pick({"settling", "reading", "stress", "done"}, phase); }

}  // namespace adtbench
