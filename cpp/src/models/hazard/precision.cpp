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

DrawBlock Precision::correlate(DrawBlock normals) const {
  const ByColumn& lower = factor_.matrixL().nestedExpression();
  for (Index column = lower.cols() - 1; column >= 0; --column) {
    auto sum = (normals.row(column) / root_pivots_[column]).eval();
    for (ByColumn::InnerIterator entry(lower, column); entry; ++entry) {
      sum -= entry.value() * normals.row(entry.row());
    }
    normals.row(column) = sum;
  }
  return factor_.permutationPinv() * normals;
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
      const int first = starts[rows[a]], length = starts[rows[a] + 1] - first;
      const double weight = factor[a];
      double sum = 0;
      const auto link = [&](int b, double covariance) {
        sum += covariance * factor[b];
        inverse[b] -= covariance * weight;
      };
      // The column of row a holds all the later rows of this one. Often it holds no others, or all.
      if (length == end - a - 1) {
        const Eigen::Map<const Vector> covariances(inverse + first, length);
        sum = covariances.dot(Eigen::Map<const Vector>(factor + a + 1, length));
        Eigen::Map<Vector>(inverse + a + 1, length) -= weight * covariances;
      } else if (length == lower.cols() - rows[a] - 1) {
        const int offset = first - rows[a] - 1;
        for (int b = a + 1; b < end; ++b) link(b, inverse[offset + rows[b]]);
      } else {
        for (int entry = first; entry < first + length; ++entry) {
          if (slot[rows[entry]] >= 0) link(slot[rows[entry]], inverse[entry]);
        }
      }
      inverse[a] -= sum;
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
