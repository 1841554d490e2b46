#pragma once

#include <vector>

#include "belated/triangle.hpp"
#include "models/additive/constants.hpp"
#include "numeric/algebra/sparse_rows.hpp"

namespace belated {

// A linear interpolation: knot `left` with weight 1 - share, and the next with `share`.
struct Between {
  Index left;
  double share;
};

// Knots in log(1 + delay), and each delay's place between them.
struct DelayKnots {
  DelayKnots(Index max_delay, double spacing);
  Index size() const { return static_cast<Index>(positions.size()); }

  std::vector<double> positions;
  std::vector<Between> delays;
};

// The additive model's coefficients, and how a cell's log mean follows from them:
//
//   level(t) + delay(d) + report(t + d) + tilt(t + d) × loading(d) + drift(t, d) + weekday(t, d)
//
// For a pooled delay it is level(t) + shape(d) + drift(t, d): with no terms by report date, the
// band of the normal matrix stays narrow. The other coefficients enter through the priors of these
// alone, which keeps the design sparse.
class Layout {
 public:
  // The column of each of a term's coefficients.
  using Columns = std::vector<Index>;

  // `dates` includes the forecast dates.
  Layout(const Triangle& window, Index dates, bool weekdays, Index covariates);

  Index size() const { return size_; }
  Index banded() const { return banded_; }

  // Adds a cell's coefficients to the row being built.
  void add_cell(SparseRows& rows, Index date, Index delay) const;
  // A date's place between the knots of `growth` and `drift`.
  Between between_knots(Index date) const;
  // From the margins of the triangle.
  Eigen::VectorXd starting_coefficients() const;

  // Whether this delay has no coefficient of its own.
  bool pooled(Index lag) const { return lag >= static_cast<Index>(delay.size()); }

  // The first delay of each band, and then max_delay + 1. A delay that is not pooled is a band.
  std::vector<Index> band_starts;
  const DelayKnots shape_knots, drift_knots;
  Columns level, trend;        // By reference date.
  Columns report, pace, tilt;  // By report date, up to the last cell's.
  Columns growth;              // By knot in time.
  Columns drift;               // By knot in time, then knot in delay.
  Columns delay, shape;        // By delay that is not pooled, and by knot in delay.
  Columns reference_weekday, report_weekday;
  Columns weekday_by_delay;  // By short delay, then reference weekday.
  Columns effects;           // Covariates by reference date, then by report date.

 private:
  Index number_dated_columns(Index delays);

  const Triangle& window_;
  Index dates_, knot_spacing_, knots_, size_ = 0, banded_ = 0;
  std::vector<double> loadings_;
};

}  // namespace belated
