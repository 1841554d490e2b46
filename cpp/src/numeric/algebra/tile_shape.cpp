#include "numeric/algebra/tile_shape.hpp"

#include <algorithm>

namespace belated {

using kernels::lanes;

TilePattern::TilePattern(Index size, Index banded)
    : size_(size), banded_(banded / lanes), rows_(round_up(size) / lanes) {
  const auto count = static_cast<int>(rows_.size());
  for (int column = 0; column < count; ++column) rows_[column].push_back(column);
  // Filling in then makes the rest of the border dense too.
  for (auto row = static_cast<int>(banded_); row < count; ++row) {
    include_tile(row, static_cast<int>(banded_));
  }
}

void TilePattern::include_tile(int row, int column) {
  std::vector<int>& rows = rows_[column];
  const auto place = std::lower_bound(rows.begin(), rows.end(), row);
  if (place == rows.end() || *place != row) rows.insert(place, row);
}

void TilePattern::include(Index row, Index column) {
  include_tile(static_cast<int>(std::max(row, column) / lanes),
               static_cast<int>(std::min(row, column) / lanes));
}

// The products with a row's first tile will do, since filling in adds the others.
void TilePattern::include(const SparseRows& rows) {
  std::vector<int> met(rows_.size(), -1);  // By tile: the first tile that it last met.
  for (Index row = 0; row < rows.rows(); ++row) {
    const int *begin = rows.columns(row), *end = begin + rows.terms(row);
    if (begin == end) continue;
    const auto first = static_cast<int>(*std::min_element(begin, end) / lanes);
    for (const int* column = begin; column != end; ++column) {
      const auto tile = static_cast<int>(*column / lanes);
      if (met[tile] != first) include_tile(tile, first);
      met[tile] = first;
    }
  }
}

TileShape::TileShape(TilePattern pattern)
    : size_(pattern.size_), tables_(std::make_shared<Tables>()) {
  const auto count = static_cast<Index>(pattern.rows_.size()), banded = pattern.banded_;
  Index reach = 0;
  for (Index column = 0; column < count; ++column) {
    const std::vector<int>& rows = pattern.rows_[column];
    // Eliminating a column joins all of its rows. The first of them passes that on.
    for (std::size_t k = 2; k < rows.size(); ++k) pattern.include_tile(rows[k], rows[1]);
    for (const int row : rows) reach = std::max(reach, row < banded ? row - column : 0);
    tables_->rows.insert(tables_->rows.end(), rows.begin(), rows.end());
    tables_->starts.push_back(static_cast<int>(tables_->rows.size()));
  }
  const Index slots = reach + 1 + count - banded;
  tables_->numbers.assign(count * slots, -1);
  tiles_ = {
      count, banded, slots, tables_->starts.data(), tables_->rows.data(), tables_->numbers.data()};
  for (Index column = 0; column < count; ++column) {
    for (int number = tiles_.starts[column]; number < tiles_.starts[column + 1]; ++number) {
      tables_->numbers[slot(tiles_.rows[number], column)] = number;
    }
  }
}

}  // namespace belated
