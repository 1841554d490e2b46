#pragma once

#include <vector>

#include "regression/design.hpp"

namespace belated {

// A SparseDesign that remembers where its rows' products go. The search for the smoothing forms
// X' W X some hundred times, and finding those places would take longer than the sums.
class CurveDesign final : public Design {
 public:
  CurveDesign(const SparseRows& rows, Index coefficients, Index banded)
      : rows_(rows), plain_(rows, coefficients, banded) {}

  const SparseRows& rows() const { return rows_; }
  BandShape shape() const override { return plain_.shape(); }
  void predict(const double* coefficients, double* log_means) override {
    plain_.predict(coefficients, log_means);
  }
  void project(const double* cells, double* coefficients) override {
    plain_.project(cells, coefficients);
  }

  void add_information(const double* weights, BandMatrix& matrix) override {
    if (products_.empty()) find_products(matrix.shape());
    double* entries = matrix.data();
    for (const Product& each : products_) entries[each.offset] += weights[each.row] * each.value;
  }

 private:
  struct Product {
    int row, offset;
    double value;
  };

  void find_products(const BandShape& shape) {
    for (Index row = 0; row < rows_.rows(); ++row) {
      const int* columns = rows_.columns(row);
      const double* values = rows_.values(row);
      for (Index a = 0; a < rows_.terms(row); ++a) {
        for (Index b = 0; b <= a; ++b) {
          const auto offset = static_cast<int>(shape.offset(columns[a], columns[b]));
          products_.push_back({static_cast<int>(row), offset, values[a] * values[b]});
        }
      }
    }
  }

  SparseRows rows_;
  SparseDesign plain_;
  std::vector<Product> products_;
};

}  // namespace belated
