#pragma once

#include <memory>
#include <vector>

#include "numeric/algebra/sparse_rows.hpp"

namespace belated {

// Collects which tiles of a symmetric matrix hold an entry. The first `banded` rows should meet
// only their neighbours and the rest, the border. With `banded` at 0 the matrix is dense.
class TilePattern {
 public:
  TilePattern(Index size, Index banded);

  void include(Index row, Index column);
  // All the products within each row.
  void include(const SparseRows& rows);

 private:
  friend class TileShape;
  void include_tile(int row, int column);

  Index size_, banded_;
  std::vector<std::vector<int>> rows_;  // By tile column: rising, from the diagonal down.
};

// Where the tiles of a pattern are stored, with those that its Cholesky factor fills in. Copies
// share their tables.
class TileShape {
 public:
  explicit TileShape(TilePattern pattern);

  Index size() const { return size_; }
  Index padded_size() const { return tiles_.count * kernels::lanes; }
  Index storage() const { return Index{tiles_.starts[tiles_.count]} * kernels::tile_size; }
  const kernels::Tiles& tiles() const { return tiles_; }

  // Where an entry within the pattern is stored. Either order of the indices will do.
  Index offset(Index row, Index column) const {
    const Index i = row > column ? row : column, j = row > column ? column : row;
    return Index{tiles_.numbers[slot(i >> 3, j >> 3)]} * kernels::tile_size + (j & 7) * 8 + (i & 7);
  }

 private:
  struct Tables {
    std::vector<int> starts{0}, rows, numbers;
  };

  Index slot(Index row, Index column) const {
    return column * tiles_.slots +
           (row < tiles_.banded ? row - column : row + tiles_.slots - tiles_.count);
  }

  Index size_;
  std::shared_ptr<Tables> tables_;
  kernels::Tiles tiles_;
};

}  // namespace belated
