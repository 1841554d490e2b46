#pragma once

#include <Eigen/SparseCholesky>

#include "models/hazard/problem.hpp"

namespace belated::hazard {

// A column a draw. One pass over a sparse matrix serves them all.
using DrawBlock = Eigen::Matrix<double, Eigen::Dynamic, 8, Eigen::RowMajor>;

// The sparse Cholesky factor of a normal distribution's precision matrix.
class Precision {
 public:
  // Every call must bring the same pattern. Throws FitError if the matrix is not finite.
  void factorise(const Sparse& matrix);
  bool ready() const { return ready_; }

  Vector solve(const Vector& right) const { return factor_.solve(right); }

  // Turns independent standard normals into draws with this precision and mean zero.
  DrawBlock correlate(DrawBlock normals) const;

  // Computes the covariances on the factor's pattern (Takahashi's recursion), which includes the
  // matrix's own. That costs about as much as the factorisation.
  void invert_on_pattern();
  double covariance(Index i, Index j) const;

 private:
  using ByColumn = Eigen::SparseMatrix<double>;

  Eigen::SimplicialLDLT<ByColumn> factor_;
  bool ready_ = false;
  Vector root_pivots_;
  // In the factor's order.
  ByColumn covariances_;
  Vector variances_;
};

}  // namespace belated::hazard
