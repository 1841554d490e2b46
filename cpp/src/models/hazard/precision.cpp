#include "models/hazard/precision.hpp"

#include <vector>

#include "belated/errors.hpp"

namespace belated::hazard {

void Precision::factorise(const Sparse& matrix) {
  ByColumn symmetric = matrix.transpose();
  if (!ready_) factor_.analyzePattern(symmetric);
  // Rounding can spoil a matrix whose scales differ by 1e16; a little on the diagonal mends it.
  for (double ridge = 1e-13; ridge < 1; ridge *= 100) {
    factor_.factorize(symmetric);
    if (factor_.info() == Eigen::Success && (factor_.vectorD().array() > 0).all()) {
      root_pivots_ = factor_.vectorD().cwiseSqrt();
      ready_ = true;
      return;
    }
    symmetric.diagonal() *= 1 + ridge;
  }
  throw FitError(
      "The hazard model's curvature is not finite. Scale large covariates, or simplify the "
      "formulas.");
}

Vector Precision::correlate(const Vector& normals) const {
  Vector draw = normals.cwiseQuotient(root_pivots_);
  factor_.matrixU().solveInPlace(draw);
  return factor_.permutationPinv() * draw;
}

void Precision::invert_on_pattern() {
  const ByColumn& lower = factor_.matrixL().nestedExpression();
  covariances_ = lower;
  variances_.resize(lower.cols());
  const int* starts = lower.outerIndexPtr();
  const int* rows = lower.innerIndexPtr();
  const double* factor = lower.valuePtr();
  double* inverse = covariances_.valuePtr();
  std::vector<int> slot(lower.cols(), -1);  // where each row lies in the current column
  for (Index column = lower.cols() - 1; column >= 0; --column) {
    const int begin = starts[column], end = starts[column + 1];
    for (int a = begin; a < end; ++a) {
      slot[rows[a]] = a;
      inverse[a] = -variances_[rows[a]] * factor[a];
    }
    for (int a = begin; a < end; ++a) {
      for (int entry = starts[rows[a]]; entry < starts[rows[a] + 1]; ++entry) {
        const int b = slot[rows[entry]];
        if (b < 0) continue;
        inverse[a] -= inverse[entry] * factor[b];
        inverse[b] -= inverse[entry] * factor[a];
      }
    }
    variances_[column] = 1 / (root_pivots_[column] * root_pivots_[column]);
    for (int a = begin; a < end; ++a) {
      variances_[column] -= factor[a] * inverse[a];
      slot[rows[a]] = -1;
    }
  }
}

double Precision::covariance(Index i, Index j) const {
  const auto& order = factor_.permutationP().indices();
  if (i == j) return variances_[order[i]];
  return covariances_.coeff(std::max(order[i], order[j]), std::min(order[i], order[j]));
}

}  // namespace belated::hazard
