#pragma once

#include "belated/model.hpp"

namespace belated {

// The last check of every model: warns if the nowcast is far outside anything reported so far.
void warn_if_implausible(const Triangle& triangle, Nowcast& result);

}  // namespace belated
