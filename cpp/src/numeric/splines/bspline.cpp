#include "numeric/splines/bspline.hpp"

#include <algorithm>
#include <cmath>

namespace belated {

Index BSplines::evaluate(double x, double* values) const {
  const auto intervals = static_cast<double>(cyclic ? size : size - degree);
  double position = (x - lower) / (upper - lower) * intervals;
  if (cyclic) position -= std::floor(position / intervals) * intervals;
  const double interval = std::clamp(std::floor(position), 0.0, intervals - 1);
  const double within = position - interval;

  // The Cox-de Boor recurrence, for knots one apart.
  values[0] = 1;
  for (int order = 1; order <= degree; ++order) {
    double carried = 0;
    for (int k = 0; k < order; ++k) {
      const double share = values[k] / order;
      values[k] = carried + (k + 1 - within) * share;
      carried = (within + (order - k - 1)) * share;
    }
    values[order] = carried;
  }
  return static_cast<Index>(interval);
}

void Margin::append(Index steps, Index count, double span) {
  const BSplines basis{count, 3, 0, span};
  for (Index step = 0; step < steps; ++step) {
    values.resize(values.size() + 4);
    first.push_back(splines + basis.evaluate(static_cast<double>(step), &values.back() - 3));
  }
  splines += count;
}

}  // namespace belated
