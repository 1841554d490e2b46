#pragma once

#include <vector>

#include "numeric/algebra/tile_matrix.hpp"

namespace belated {

// The products a a' of some sparse rows a, with their places in a matrix looked up once.
class OuterProducts {
 public:
  // The rows must outlive this object, and the matrices below must have this shape.
  OuterProducts(const SparseRows& rows, const TileShape& shape);

  // Adds weight × a a'.
  void add(Index row, double weight, TileMatrix& matrix) const;
  // a' M a.
  double quadratic_form(Index row, const TileMatrix& matrix) const;

 private:
  const SparseRows& rows_;
  std::vector<Index> starts_{0};
  std::vector<unsigned> places_;  // Of each row's lower triangle in turn.
};

}  // namespace belated
