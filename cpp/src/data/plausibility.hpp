#pragma once

#include "belated/model.hpp"
#include "support/warnings.hpp"

namespace belated {

// For a model that has had to cap its means.
void warn_of_limit(Warnings warnings);

// The last check of every model: warns if the nowcast is far outside anything reported so far.
void warn_if_implausible(const Triangle& triangle, Nowcast& result);

}  // namespace belated
