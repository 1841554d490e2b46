#pragma once

#include <vector>

#include "numeric/algebra/aligned.hpp"

namespace belated {

// A sparse matrix that is built, and read, a row at a time.
class SparseRows {
 public:
  // Adds to the row being built. A column appears once in a row.
  void add(Index column, double value) {
    if (value == 0) return;
    columns_.push_back(static_cast<int>(column));
    values_.push_back(value);
  }
  void end_row() { starts_.push_back(static_cast<Index>(columns_.size())); }

  // Appends the differences of an order over the `count` columns first, first + stride, ...
  // Order 0 is the identity.
  void add_differences(int order, Index first, Index count, Index stride = 1);

  void clear() {
    starts_.resize(1);
    columns_.clear();
    values_.clear();
  }

  // The same rows, with each column c moved to places[c].
  SparseRows renumbered(const std::vector<int>& places) const;
  // Whether any row has a term in each of `size` columns.
  std::vector<bool> columns_used(Index size) const;

  Index rows() const { return static_cast<Index>(starts_.size()) - 1; }
  Index terms(Index row) const { return starts_[row + 1] - starts_[row]; }
  const int* columns(Index row) const { return columns_.data() + starts_[row]; }
  const double* values(Index row) const { return values_.data() + starts_[row]; }

  double dot(Index row, const double* x) const {
    double sum = 0;
    for (Index k = starts_[row]; k < starts_[row + 1]; ++k) sum += values_[k] * x[columns_[k]];
    return sum;
  }

  // x += scale × the row.
  void spread(Index row, double scale, double* x) const {
    for (Index k = starts_[row]; k < starts_[row + 1]; ++k) x[columns_[k]] += scale * values_[k];
  }

 private:
  std::vector<Index> starts_{0};
  std::vector<int> columns_;
  std::vector<double> values_;
};

}  // namespace belated
