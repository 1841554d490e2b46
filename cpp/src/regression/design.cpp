#include "regression/design.hpp"

#include <algorithm>

namespace belated {

TilePattern SparseDesign::pattern() const {
  TilePattern pattern(coefficients_, banded_);
  pattern.include(rows_);
  return pattern;
}

void SparseDesign::predict(const double* coefficients, double* log_means) {
  for (Index row = 0; row < rows_.rows(); ++row) log_means[row] = rows_.dot(row, coefficients);
}

void SparseDesign::project(const double* cells, double* coefficients) {
  std::fill_n(coefficients, coefficients_, 0.0);
  for (Index row = 0; row < rows_.rows(); ++row) rows_.spread(row, cells[row], coefficients);
}

void SparseDesign::add_information(const double* weights, TileMatrix& matrix) {
  if (!products_) products_.emplace(rows_, matrix.shape());
  for (Index row = 0; row < rows_.rows(); ++row) products_->add(row, weights[row], matrix);
}

void SparseDesign::variances(const TileMatrix& covariance, double* cells) const {
  for (Index row = 0; row < rows_.rows(); ++row) {
    cells[row] = products_->quadratic_form(row, covariance);
  }
}

}  // namespace belated
