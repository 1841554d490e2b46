#pragma once

#include "belated/triangle.hpp"

namespace belated {

// A column a covariate, which multiplies a cell's mean by exp(effect × value). Row 0 is the
// triangle's first reference date. Either table may be empty.
struct Covariates {
  // A row for each reference date, forecast dates included.
  Table<double> by_reference;
  // A row for each report date, up to max_delay steps past the last reference date.
  Table<double> by_report;
};

}  // namespace belated
