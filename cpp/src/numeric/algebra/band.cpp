#include "numeric/algebra/band.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace belated {

using kernels::lanes;

BandShape::BandShape(Index size, Index banded)
    : size_(size), tiles_{round_up(size) / lanes, banded / lanes, 0} {}

void BandShape::include(Index row, Index column) {
  if (std::max(row, column) / lanes >= tiles_.banded) return;
  tiles_.reach = std::max(tiles_.reach, std::abs(row / lanes - column / lanes));
}

void BandShape::include(const SparseRows& rows) {
  const Index banded = tiles_.banded * lanes;
  for (Index row = 0; row < rows.rows(); ++row) {
    Index lowest = banded, highest = 0;
    for (Index k = 0; k < rows.terms(row); ++k) {
      const Index column = rows.columns(row)[k];
      if (column >= banded) continue;
      lowest = std::min(lowest, column);
      highest = std::max(highest, column);
    }
    include(lowest, highest);
  }
}

void BandMatrix::set_zero() { std::fill(entries_.begin(), entries_.end(), 0.0); }

void BandMatrix::add_outer(const SparseRows& rows, Index row, double weight) {
  const int* columns = rows.columns(row);
  const double* values = rows.values(row);
  for (Index a = 0; a < rows.terms(row); ++a) {
    const double scaled = weight * values[a];
    for (Index b = 0; b <= a; ++b) (*this)(columns[a], columns[b]) += scaled * values[b];
  }
}

double BandMatrix::quadratic_form(const SparseRows& rows, Index row) const {
  const int* columns = rows.columns(row);
  const double* values = rows.values(row);
  double sum = 0;
  for (Index a = 0; a < rows.terms(row); ++a) {
    double inner = 0.5 * values[a] * (*this)(columns[a], columns[a]);
    for (Index b = 0; b < a; ++b) inner += values[b] * (*this)(columns[a], columns[b]);
    sum += 2 * values[a] * inner;
  }
  return sum;
}

double BandMatrix::trace_of_product(const BandMatrix& sum) const {
  using Entries = Eigen::Map<const Eigen::VectorXd>;
  double trace = 2 * Entries(data(), shape_.storage()).dot(Entries(sum.data(), shape_.storage()));
  for (Index i = 0; i < shape_.size(); ++i) trace -= (*this)(i, i) * sum(i, i);
  return trace;
}

BandCholesky::BandCholesky(const BandShape& shape)
    : factor_(shape), reciprocals_(shape.padded_size()) {}

bool BandCholesky::factor() {
  for (Index i = shape().size(); i < shape().padded_size(); ++i) factor_(i, i) = 1;
  return kernels::active().factor(shape().tiles(), factor_.data(), reciprocals_.data());
}

void BandCholesky::solve(double* x) const {
  kernels::active().solve(shape().tiles(), factor_.data(), reciprocals_.data(), x);
}

void BandCholesky::correlate(Index first, Index draws, double* x) const {
  kernels::active().back_substitute(shape().tiles(), factor_.data(), reciprocals_.data(),
                                    first / lanes, draws, x);
}

double BandCholesky::log_determinant() const {
  double sum = 0;
  for (const double reciprocal : reciprocals_) sum -= 2 * std::log(reciprocal);
  return sum;
}

const BandMatrix& BandCholesky::inverse() {
  if (!inverse_) {
    inverse_.emplace(shape());
    scratch_.resize(shape().storage() + shape().tiles_per_column() * kernels::tile_size);
  }
  kernels::active().invert(shape().tiles(), factor_.data(), reciprocals_.data(), inverse_->data(),
                           scratch_.data());
  return *inverse_;
}

}  // namespace belated
