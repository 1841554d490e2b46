#pragma once

#include <new>

#include "belated/batch.hpp"

namespace belated {

// Call this in a catch block. Cancellation is no failure of one task, so it is thrown on.
inline Failure caught_failure() {
  try {
    throw;
  } catch (const Cancelled&) {
    throw;
  } catch (const std::invalid_argument& error) {
    return Failure{error.what(), true};
  } catch (const std::bad_alloc&) {
    return Failure{"Out of memory. Ask for fewer draws, fewer threads or a shorter window."};
  } catch (const std::exception& error) {
    return Failure{error.what()};
  } catch (...) {
    return Failure{"The model threw something that is not a standard exception."};
  }
}

}  // namespace belated
