#pragma once

#include <optional>

#include "numeric/algebra/tile_shape.hpp"

namespace belated {

// A sparse symmetric matrix.
class TileMatrix {
 public:
  explicit TileMatrix(const TileShape& shape) : shape_(shape), entries_(shape.storage()) {}

  const TileShape& shape() const { return shape_; }
  double* data() { return entries_.data(); }
  const double* data() const { return entries_.data(); }
  double& operator()(Index row, Index column) { return entries_[shape_.offset(row, column)]; }
  double operator()(Index row, Index column) const { return entries_[shape_.offset(row, column)]; }

  void set_zero();

  // Adds weight × a a', and gives a' M a, for row a of `rows`.
  void add_outer(const SparseRows& rows, Index row, double weight);
  double quadratic_form(const SparseRows& rows, Index row) const;

  // trace(M × sum), where `sum` has the same shape and was built by adding entries.
  double trace_of_product(const TileMatrix& sum) const;

 private:
  TileShape shape_;
  Aligned<double> entries_;
};

// M = L L'. Time and memory are linear in the banded rows.
class TileCholesky {
 public:
  explicit TileCholesky(const TileShape& shape);

  // Fill this with M, then call factor(), which overwrites it.
  TileMatrix& matrix() { return factor_; }
  const TileShape& shape() const { return factor_.shape(); }

  // False if M is not positive definite in floating point.
  bool factor();

  // x = M⁻¹ x, where x has the padded size.
  void solve(double* x) const;

  // Turns standard normal draws into draws of covariance M⁻¹. x holds rows `first` (a multiple of
  // 8) to the padded size, each of `draws` (likewise): the later rows need none of the earlier.
  void correlate(Index first, Index draws, double* x) const;

  double log_determinant() const;

  // The entries of M⁻¹ within M's pattern. Valid until the next call.
  const TileMatrix& inverse();

 private:
  TileMatrix factor_;
  Aligned<double> reciprocals_;
  std::optional<TileMatrix> inverse_;
  Aligned<double> scratch_;
};

}  // namespace belated
