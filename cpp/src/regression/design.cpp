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

void SparseDesign::locate_products(const BandShape& shape) {
  if (!places_.empty()) return;
  Index products = 0;
  for (Index row = 0; row < rows_.rows(); ++row) {
    products += rows_.terms(row) * (rows_.terms(row) + 1) / 2;
  }
  places_.reserve(products);
  for (Index row = 0; row < rows_.rows(); ++row) {
    const int* columns = rows_.columns(row);
    for (Index a = 0; a < rows_.terms(row); ++a) {
      for (Index b = 0; b <= a; ++b) {
        places_.push_back(static_cast<int>(shape.offset(columns[a], columns[b])));
      }
    }
  }
}

void SparseDesign::add_information(const double* weights, BandMatrix& matrix) {
  locate_products(matrix.shape());
  const int* place = places_.data();
  double* entries = matrix.data();
  for (Index row = 0; row < rows_.rows(); ++row) {
    const double* values = rows_.values(row);
    for (Index a = 0, terms = rows_.terms(row); a < terms; ++a) {
      const double scaled = weights[row] * values[a];
      for (Index b = 0; b <= a; ++b) entries[*place++] += scaled * values[b];
    }
  }
}

void SparseDesign::variances(const BandMatrix& covariance, double* cells) {
  locate_products(covariance.shape());
  const int* place = places_.data();
  const double* entries = covariance.data();
  for (Index row = 0; row < rows_.rows(); ++row) {
    const double* values = rows_.values(row);
    double sum = 0;
    for (Index a = 0, terms = rows_.terms(row); a < terms; ++a) {
      double inner = 0;
      for (Index b = 0; b < a; ++b) inner += entries[*place++] * values[b];
      sum += values[a] * (2 * inner + entries[*place++] * values[a]);
    }
    cells[row] = sum;
  }
}

}  // namespace belated
