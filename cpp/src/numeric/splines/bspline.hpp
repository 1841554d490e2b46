#pragma once

#include <vector>

#include "numeric/algebra/aligned.hpp"

namespace belated {

// B-splines on equally spaced knots.
struct BSplines {
  Index size;
  int degree;
  double lower, upper;
  // If so, `upper - lower` is the period, and spline numbers count modulo `size`.
  bool cyclic = false;

  // Writes the degree + 1 values that are not zero at x, and returns the first one's number.
  // Outside an open range, the end polynomials continue.
  Index evaluate(double x, double* values) const;
};

// Cubic splines evaluated at consecutive whole steps: one margin of a tensor product.
struct Margin {
  Index splines = 0;
  std::vector<Index> first;    // Each step's first non-zero spline.
  std::vector<double> values;  // Its four values.

  // Adds `steps` steps under `count` splines of their own, whose inner knots span `span` steps.
  void append(Index steps, Index count, double span);
  Index steps() const { return static_cast<Index>(first.size()); }
};

}  // namespace belated
