#pragma once

#include "belated/triangle.hpp"
#include "support/warnings.hpp"

namespace belated {

// The triangle's cells, with one-off outages allowed for. An outage is a report date that is closed
// against the weekly pattern, or that has next to no reports amid dates with many. Its cases come
// with the next report, so both dates are masked. While it lasts, its cells are pending instead,
// and a warning says so.
Table<Cell> cells_around_outages(const Triangle& triangle, Warnings warnings);

}  // namespace belated
