#include "numeric/algebra/outer_products.hpp"

namespace belated {

OuterProducts::OuterProducts(const SparseRows& rows, const TileShape& shape) : rows_(rows) {
  starts_.reserve(rows.rows() + 1);
  for (Index row = 0; row < rows.rows(); ++row) {
    starts_.push_back(starts_.back() + rows.terms(row) * (rows.terms(row) + 1) / 2);
  }
  places_.resize(starts_.back());
  unsigned* place = places_.data();
  for (Index row = 0; row < rows.rows(); ++row) {
    const int* columns = rows.columns(row);
    for (Index a = 0, terms = rows.terms(row); a < terms; ++a) {
      for (Index b = 0; b <= a; ++b) {
        *place++ = static_cast<unsigned>(shape.offset(columns[a], columns[b]));
      }
    }
  }
}

void OuterProducts::add(Index row, double weight, TileMatrix& matrix) const {
  const unsigned* place = places_.data() + starts_[row];
  const double* values = rows_.values(row);
  double* entries = matrix.data();
  for (Index a = 0, terms = rows_.terms(row); a < terms; ++a) {
    const double scaled = weight * values[a];
    for (Index b = 0; b <= a; ++b) entries[*place++] += scaled * values[b];
  }
}

double OuterProducts::quadratic_form(Index row, const TileMatrix& matrix) const {
  const unsigned* place = places_.data() + starts_[row];
  const double *values = rows_.values(row), *entries = matrix.data();
  double sum = 0;
  for (Index a = 0, terms = rows_.terms(row); a < terms; ++a) {
    double inner = 0;
    for (Index b = 0; b < a; ++b) inner += entries[*place++] * values[b];
    sum += values[a] * (2 * inner + entries[*place++] * values[a]);
  }
  return sum;
}

}  // namespace belated
