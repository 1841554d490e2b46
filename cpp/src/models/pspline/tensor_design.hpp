#pragma once

#include <vector>

#include "belated/covariates.hpp"
#include "numeric/splines/bspline.hpp"
#include "regression/design.hpp"

namespace belated {

// log μ(t, d) = Σ α_ij B_i(t) B_j(d) + covariates of t and of t + d, for t + d up to the last date.
// The Kronecker product is never formed.
class TensorDesign final : public Design {
 public:
  // The covariates start at the first date; those by report date run to the last cell's.
  TensorDesign(Margin time, Margin delay, Covariates covariates);

  const Margin& time() const { return time_; }
  const Margin& delay() const { return delay_; }
  const Covariates& covariates() const { return covariates_; }

  // The margin with fewer splines runs fastest, which makes the band narrowest.
  Index time_stride() const { return time_stride_; }
  Index delay_stride() const { return delay_stride_; }
  Index coefficient(Index i, Index j) const { return i * time_stride_ + j * delay_stride_; }
  // The effects follow the surface's coefficients: by reference date, then by report date.
  Index surface_size() const { return time_.splines * delay_.splines; }
  Index effects() const { return covariates_.by_reference.cols() + covariates_.by_report.cols(); }

  // A date's cells are its delays from 0 on, padded to whole lanes.
  Index cells_of(Index date) const { return date_starts_[date + 1] - date_starts_[date]; }

  // Adds the surface at one cell to the row being built.
  void add_surface(SparseRows& rows, Index date, Index delay) const;
  // Date x delay, unobserved cells included.
  Table<double> log_surface(const double* coefficients) const;
  Table<double> log_effects(const double* coefficients) const;

  TilePattern pattern() const override;
  void predict(const double* coefficients, double* log_means) override;
  void project(const double* cells, double* coefficients) override;
  void add_information(const double* weights, TileMatrix& matrix) override;

 private:
  struct Move {
    int from, to;
  };

  kernels::Tensor view() const;
  void plan_moves(const TileShape& shape);
  void add_covariate_information(const double* weights, TileMatrix& matrix);

  Margin time_, delay_;
  Covariates covariates_;
  Index time_stride_, delay_stride_, width_, pair_row_;
  std::vector<Index> date_starts_, delay_first_;
  Aligned<double> delay_pairs_, delay_basis_;
  std::vector<Aligned<double>> date_lanes_, report_lanes_;  // 8 covariates each.
  SparseRows date_rows_, report_rows_;                      // The same values, by effect.
  std::vector<Move> moves_;                                 // From `pairs_` into the matrix.
  Aligned<double> surface_, by_date_, by_report_, scratch_, pairs_, cross_, date_sums_;
};

}  // namespace belated
