#pragma once

#include <optional>
#include <utility>

#include "numeric/algebra/outer_products.hpp"

namespace belated {

// The model matrix X of a regression, known only through what it does. An object may keep
// scratch space, so it serves one thread.
class Design {
 public:
  virtual ~Design() = default;

  // The pattern of X' W X.
  virtual TilePattern pattern() const = 0;
  // Overwrites log_means with X β.
  virtual void predict(const double* coefficients, double* log_means) = 0;
  // Overwrites coefficients with X' cells.
  virtual void project(const double* cells, double* coefficients) = 0;
  // Adds X' W X. The matrix has the same shape on every call.
  virtual void add_information(const double* weights, TileMatrix& matrix) = 0;
};

// Any design, as a row a cell. The coefficients from `banded` on may meet any other in a cell.
class SparseDesign final : public Design {
 public:
  SparseDesign(SparseRows rows, Index coefficients, Index banded)
      : rows_(std::move(rows)), coefficients_(coefficients), banded_(banded) {}
  SparseDesign(const SparseDesign&) = delete;
  SparseDesign& operator=(const SparseDesign&) = delete;

  const SparseRows& rows() const { return rows_; }
  TilePattern pattern() const override;
  void predict(const double* coefficients, double* log_means) override;
  void project(const double* cells, double* coefficients) override;
  void add_information(const double* weights, TileMatrix& matrix) override;

  // x' V x for each row x, once add_information has been given a matrix of V's shape.
  void variances(const TileMatrix& covariance, double* cells) const;

 private:
  SparseRows rows_;
  Index coefficients_, banded_;
  std::optional<OuterProducts> products_;
};

}  // namespace belated
