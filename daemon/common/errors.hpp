#pragma once

#include <stdexcept>

namespace adtbench {

/// The user's file, flag or request is at fault. The message names the place and the cause.
struct BadInput : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct NotFound : BadInput {
  using BadInput::BadInput;
};

/// The request is sound, but not now.
struct WrongState : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The same request may succeed in a moment.
struct Unavailable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The caller has no token, or one that is not known.
struct Unauthenticated : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The caller is known, and may not do this.
struct Forbidden : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A limit on size, or on work at one time, has been reached.
struct Exhausted : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace adtbench
