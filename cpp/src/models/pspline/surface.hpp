#pragma once

#include <vector>

#include "belated/pspline.hpp"
#include "models/pspline/tensor_design.hpp"
#include "regression/likelihood.hpp"
#include "regression/penalty.hpp"

namespace belated {

// The P-spline model of one window, as the parts of a penalised regression.
class Surface {
 public:
  // Positions in penalties().
  static constexpr Index time_penalty = 0, delay_penalty = 1;

  // `first_date` is the row of the whole triangle at which the window begins.
  Surface(const Triangle& window, Index first_date, const PSplineOptions& options);

  TensorDesign& design() { return design_; }
  const TensorDesign& design() const { return design_; }
  const Table<double>& log_exposures() const { return log_exposures_; }

  Observations observations() const;
  std::vector<Penalty> penalties() const;
  Constraints constraints() const;
  // Concave, and about the data's size.
  Eigen::VectorXd starting_coefficients() const;

 private:
  // Dates between breaks, under splines of their own.
  struct Stretch {
    Index first_spline, splines;
    double knot_spacing;
  };

  Margin time_margin();
  Penalty ties_across_breaks() const;

  const Triangle& window_;
  Index first_date_;
  const PSplineOptions& options_;
  std::vector<Stretch> stretches_;
  TensorDesign design_;
  Table<double> log_exposures_;
};

}  // namespace belated
