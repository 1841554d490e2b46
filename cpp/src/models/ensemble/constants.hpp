#pragma once

#include "development/constants.hpp"

namespace belated {

struct EnsembleConstants {
  ByStep lasting_weight = {0.23, 0.2};
  double outstanding_power = 0.22;
  double tolerated_gap = 1;
  double young_length = 0.6;
  double precision_power = 1.4;
  double reach = 1;
  double young_reach = 1;
  double span = 0.29;
  double young_span = 0.29;
  double wide_ratio = 2;    // fixed
  double wide_margin = 20;  // fixed
};

}  // namespace belated
