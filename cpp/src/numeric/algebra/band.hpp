#pragma once

#include <optional>

#include "numeric/algebra/aligned.hpp"
#include "numeric/algebra/sparse_rows.hpp"

namespace belated {

// The pattern of a symmetric matrix: a band over the first `banded` rows, then a dense border.
// With `banded` at 0 the matrix is dense.
class BandShape {
 public:
  BandShape(Index size, Index banded);

  // Widens the band to hold an entry, or all the products within each of some rows.
  void include(Index row, Index column);
  void include(const SparseRows& rows);

  Index size() const { return size_; }
  Index padded_size() const { return tiles_.count * kernels::lanes; }
  Index storage() const { return tiles_.count * tiles_per_column() * kernels::tile_size; }
  Index tiles_per_column() const { return tiles_.reach + 1 + tiles_.count - tiles_.banded; }
  const kernels::Tiles& tiles() const { return tiles_; }

  // Where an entry within the pattern is stored. Either order of the indices will do.
  Index offset(Index row, Index column) const {
    const Index i = row > column ? row : column, j = row > column ? column : row;
    const Index tile_row = i >> 3, tile_column = j >> 3;
    const Index slot = tile_row < tiles_.banded ? tile_row - tile_column
                                                : tiles_.reach + 1 + tile_row - tiles_.banded;
    return (tile_column * tiles_per_column() + slot) * kernels::tile_size + (j & 7) * 8 + (i & 7);
  }

 private:
  Index size_;
  kernels::Tiles tiles_;
};

class BandMatrix {
 public:
  explicit BandMatrix(const BandShape& shape) : shape_(shape), entries_(shape.storage()) {}

  const BandShape& shape() const { return shape_; }
  double* data() { return entries_.data(); }
  const double* data() const { return entries_.data(); }
  double& operator()(Index row, Index column) { return entries_[shape_.offset(row, column)]; }
  double operator()(Index row, Index column) const { return entries_[shape_.offset(row, column)]; }

  void set_zero();

  // Adds weight × a a', and gives a' M a, for row a of `rows`.
  void add_outer(const SparseRows& rows, Index row, double weight);
  double quadratic_form(const SparseRows& rows, Index row) const;

  // trace(M × sum), where `sum` has the same shape and was built by adding entries.
  double trace_of_product(const BandMatrix& sum) const;

 private:
  BandShape shape_;
  Aligned<double> entries_;
};

// M = L L'. Time and memory are linear in the banded rows.
class BandCholesky {
 public:
  explicit BandCholesky(const BandShape& shape);

  // Fill this with M, then call factor(), which overwrites it.
  BandMatrix& matrix() { return factor_; }
  const BandShape& shape() const { return factor_.shape(); }

  // False if M is not positive definite in floating point.
  bool factor();

  // x = M⁻¹ x, where x has the padded size.
  void solve(double* x) const;

  // Turns standard normal draws into draws of covariance M⁻¹. x holds rows `first` (a multiple of
  // 8) to the padded size, each of `draws` (likewise): the later rows need none of the earlier.
  void correlate(Index first, Index draws, double* x) const;

  double log_determinant() const;

  // The entries of M⁻¹ within M's pattern. Valid until the next call.
  const BandMatrix& inverse();

 private:
  BandMatrix factor_;
  Aligned<double> reciprocals_;
  std::optional<BandMatrix> inverse_;
  Aligned<double> scratch_;
};

}  // namespace belated
