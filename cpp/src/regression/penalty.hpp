#pragma once

#include <vector>

#include "numeric/algebra/band.hpp"

namespace belated {

// ½ λ |R β - centres|².
struct Penalty {
  SparseRows rows;
  double lambda = 1;
  std::vector<double> centres;  // Empty for zeros.

  double residual(Index row, const double* coefficients) const {
    return rows.dot(row, coefficients) - (centres.empty() ? 0 : centres[row]);
  }
  double sum_of_squares(const double* coefficients) const {
    double sum = 0;
    for (Index row = 0; row < rows.rows(); ++row) {
      const double value = residual(row, coefficients);
      sum += value * value;
    }
    return sum;
  }
};

// Asymmetric penalties, ½ κ max(0, a' β - bound)² for each row a.
struct Constraints {
  SparseRows rows;
  std::vector<double> bounds, kappas;

  // Gives a bound and a weight to the rows added since the last call.
  void bound_new_rows(double bound, double kappa) {
    bounds.resize(rows.rows(), bound);
    kappas.resize(rows.rows(), kappa);
  }
};

}  // namespace belated
