#pragma once

#include <vector>

#include "numeric/algebra/outer_products.hpp"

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

// The matrix P = Σ λ R' R of some penalties, at their present lambdas. They must outlive it.
class PenaltyMatrix {
 public:
  PenaltyMatrix(const std::vector<Penalty>& penalties, const TileShape& shape)
      : penalties_(penalties) {
    for (const Penalty& penalty : penalties) products_.emplace_back(penalty.rows, shape);
  }

  void add_to(TileMatrix& matrix) const {
    for (std::size_t k = 0; k < penalties_.size(); ++k) {
      for (Index row = 0; row < penalties_[k].rows.rows(); ++row) {
        products_[k].add(row, penalties_[k].lambda, matrix);
      }
    }
  }

  // trace(λ R' R V), for one of the penalties.
  double trace_with(std::size_t penalty, const TileMatrix& covariance) const {
    double sum = 0;
    for (Index row = 0; row < penalties_[penalty].rows.rows(); ++row) {
      sum += products_[penalty].quadratic_form(row, covariance);
    }
    return penalties_[penalty].lambda * sum;
  }

 private:
  const std::vector<Penalty>& penalties_;
  std::vector<OuterProducts> products_;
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
