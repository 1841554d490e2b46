#pragma once

#include <string>

#include "belated/triangle.hpp"

namespace belated {

// The report date `age` steps before now, as YYYY-MM-DD or, if the triangle has no dates, by its
// row.
std::string report_date_text(const Triangle& triangle, Index age);

// Such as "the latest date" or "the date 2 steps before the latest".
std::string horizon_text(Index horizon);

// Whether this row's report date lies within so many days of 29 December.
bool near_year_end(const Triangle& triangle, Index row, double days);

}  // namespace belated
