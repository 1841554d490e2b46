#include "models/season/spline_grid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "models/season/curve_model.hpp"
#include "support/checks.hpp"

namespace belated {

using kernels::draw_block;

SampledSplines mean_spline(const SampledSplines& splines) {
  return {splines.degree,
          splines.lower,
          splines.upper,
          splines.cyclic,
          splines.level,
          splines.ceiling,
          splines.coefficients.rowwise().mean()};
}

SplineGrid::SplineGrid(const SampledSplines& splines, double start, double end, double step)
    : splines_(splines.coefficients.rows()),
      width_(round_up(splines.coefficients.cols(), kernels::float_lanes)),
      ceiling_(static_cast<float>(splines.ceiling)),
      blocks_(splines_ * width_) {
  require(splines.degree >= 0 && splines.degree <= highest_degree && splines_ > splines.degree &&
              width_ > 0 && splines.lower < splines.upper,
          "The splines must be those of a fit.");
  const BSplines basis{splines_, splines.degree, splines.lower, splines.upper, splines.cyclic};
  // The error of the outcomes falls with the square of the grid's spacing.
  const auto knots = static_cast<double>(basis.cyclic ? basis.size : basis.size - basis.degree);
  const double wanted = std::round(10 * knots * (end - start) / (basis.upper - basis.lower));
  intervals_ =
      round_up(static_cast<Index>(std::clamp(wanted, 200.0, 20'000.0)), SeasonCurves::stride);
  for (const double time :
       Eigen::VectorXd(Eigen::VectorXd::LinSpaced(intervals_ + 1, start, end))) {
    add_splines(basis, time, rows_);
    rows_.end_row();
    const double inner = within_counts(basis, step, time);
    if (inner != time) add_splines(basis, inner, inner_rows_);
    inner_rows_.end_row();
  }
  for (Index first = 0; first < width_; first += draw_block) {
    const Index draws = std::min(draw_block, splines.coefficients.cols() - first);
    Eigen::Map<Table<float>> block(blocks_.data() + first * splines_, splines_,
                                   std::min(draw_block, width_ - first));
    block.leftCols(draws) = splines.coefficients.middleCols(first, draws);
  }
}

void SplineGrid::operator()(Index point, float weight, float* sums) const {
  if (inner_rows_.terms(point) == 0) return add(rows_, point, weight, sums);
  // No count holds an open curve in its outer half steps, where a steep one would invent cases.
  Eigen::ArrayXf own = Eigen::ArrayXf::Zero(width_), inner = own;
  add(rows_, point, weight, own.data());
  add(inner_rows_, point, weight, inner.data());
  Eigen::Map<Eigen::ArrayXf>(sums, width_) += own.min(2 * inner);
}

void SplineGrid::add(const SparseRows& rows, Index point, float weight, float* sums) const {
  constexpr double no_noise = std::numeric_limits<double>::infinity();
  const kernels::Kernels& kernel = kernels::active();
  // On the log scale the weight costs nothing.
  const float shift = weight == 1 ? 0 : std::log(weight);
  const kernels::Combination spline{rows.terms(point), rows.columns(point), rows.values(point),
                                    shift};
  for (Index first = 0; first < width_; first += draw_block) {
    kernel.add_means(spline, blocks_.data() + first * splines_, ceiling_ + shift, no_noise,
                     std::min(draw_block, width_ - first), sums + first, nullptr);
  }
}

}  // namespace belated
