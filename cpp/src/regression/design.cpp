#include "regression/design.hpp"

#include <algorithm>

namespace belated {

void SparseDesign::predict(const double* coefficients, double* log_means) {
  for (Index row = 0; row < rows_.rows(); ++row) log_means[row] = rows_.dot(row, coefficients);
}

void SparseDesign::project(const double* cells, double* coefficients) {
  std::fill_n(coefficients, shape_.size(), 0.0);
  for (Index row = 0; row < rows_.rows(); ++row) rows_.spread(row, cells[row], coefficients);
}

void SparseDesign::add_information(const double* weights, BandMatrix& matrix) {
  for (Index row = 0; row < rows_.rows(); ++row) matrix.add_outer(rows_, row, weights[row]);
}

}  // namespace belated
