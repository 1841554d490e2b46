#pragma once

#include "belated/triangle.hpp"

namespace belated {

// A constant with one value for daily data, and another for all longer steps.
struct ByStep {
  double day, longer;
  double operator()(Step step) const { return step == Step::day ? day : longer; }
};

}  // namespace belated
