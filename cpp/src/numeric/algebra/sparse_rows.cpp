#include "numeric/algebra/sparse_rows.hpp"

namespace belated {

void SparseRows::add_differences(int order, Index first, Index count, Index stride) {
  for (Index start = 0; start + order < count; ++start) {
    double weight = order % 2 == 0 ? 1 : -1;
    for (int k = 0; k <= order; ++k) {
      add(first + (start + k) * stride, weight);
      weight = -weight * (order - k) / (k + 1);
    }
    end_row();
  }
}

SparseRows SparseRows::renumbered(const std::vector<int>& places) const {
  SparseRows moved = *this;
  for (int& column : moved.columns_) column = places[column];
  return moved;
}

std::vector<bool> SparseRows::columns_used(Index size) const {
  std::vector<bool> used(size);
  for (const int column : columns_) used[column] = true;
  return used;
}

}  // namespace belated
