#pragma once

#include <utility>
#include <vector>

#include "numeric/algebra/band.hpp"

namespace belated {

// The model matrix X of a regression, known only through what it does. An object may keep
// scratch space, so it serves one thread.
class Design {
 public:
  virtual ~Design() = default;

  // The pattern of X' W X.
  virtual BandShape shape() const = 0;
  // Overwrites log_means with X β.
  virtual void predict(const double* coefficients, double* log_means) = 0;
  // Overwrites coefficients with X' cells.
  virtual void project(const double* cells, double* coefficients) = 0;
  // Adds X' W X. The matrix has the same shape on every call.
  virtual void add_information(const double* weights, BandMatrix& matrix) = 0;
};

// Any design, as a row a cell. The coefficients from `banded` on may meet any other in a cell.
class SparseDesign final : public Design {
 public:
  SparseDesign(SparseRows rows, Index coefficients, Index banded)
      : rows_(std::move(rows)), shape_(coefficients, banded) {
    shape_.include(rows_);
  }

  const SparseRows& rows() const { return rows_; }
  BandShape shape() const override { return shape_; }
  void predict(const double* coefficients, double* log_means) override;
  void project(const double* cells, double* coefficients) override;
  void add_information(const double* weights, BandMatrix& matrix) override;

  // x' V x for each row x, where V has the shape of the matrices above.
  void variances(const BandMatrix& covariance, double* cells);

 private:
  void locate_products(const BandShape& shape);

  SparseRows rows_;
  BandShape shape_;
  std::vector<int> places_;  // In the matrix, of the products within each row in turn.
};

}  // namespace belated
