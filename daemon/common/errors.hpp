#pragma once

#include <stdexcept>

namespace adtbench {

/// The user's file, flag or request is invalid. The message names the place and the cause.
struct BadInput : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct NotFound : BadInput {
  using BadInput::BadInput;
};

/// The request is valid, but the current state does not allow it.
struct WrongState : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A temporary failure: the same request may succeed a little later.
struct Unavailable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The caller has sent no token, or an unknown token.
struct Unauthenticated : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The caller is authenticated, but does not have permission for this request.
struct Forbidden : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A limit on size or on concurrent work has been reached.
struct Exhausted : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace adtbench
