#pragma once

#include <stdexcept>

// Bad data or options raise std::invalid_argument. The core never prints and never aborts.
namespace belated {

// The input was valid, but no usable fit came of it.
class FitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The caller raised Sampling::cancel.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the nowcast was cancelled") {}
};

}  // namespace belated
