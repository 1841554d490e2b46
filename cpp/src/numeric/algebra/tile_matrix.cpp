#include "numeric/algebra/tile_matrix.hpp"

#include <algorithm>
#include <cmath>

namespace belated {

using kernels::lanes;

void TileMatrix::set_zero() { std::fill(entries_.begin(), entries_.end(), 0.0); }

void TileMatrix::add_outer(const SparseRows& rows, Index row, double weight) {
  const int* columns = rows.columns(row);
  const double* values = rows.values(row);
  for (Index a = 0; a < rows.terms(row); ++a) {
    const double scaled = weight * values[a];
    for (Index b = 0; b <= a; ++b) (*this)(columns[a], columns[b]) += scaled * values[b];
  }
}

double TileMatrix::quadratic_form(const SparseRows& rows, Index row) const {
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

double TileMatrix::trace_of_product(const TileMatrix& sum) const {
  using Entries = Eigen::Map<const Eigen::VectorXd>;
  double trace = 2 * Entries(data(), shape_.storage()).dot(Entries(sum.data(), shape_.storage()));
  for (Index i = 0; i < shape_.size(); ++i) trace -= (*this)(i, i) * sum(i, i);
  return trace;
}

TileCholesky::TileCholesky(const TileShape& shape)
    : factor_(shape), reciprocals_(shape.padded_size()) {}

bool TileCholesky::factor() {
  for (Index i = shape().size(); i < shape().padded_size(); ++i) factor_(i, i) = 1;
  return kernels::active().factor(shape().tiles(), factor_.data(), reciprocals_.data());
}

void TileCholesky::solve(double* x) const {
  kernels::active().solve(shape().tiles(), factor_.data(), reciprocals_.data(), x);
}

void TileCholesky::correlate(Index first, Index draws, double* x) const {
  kernels::active().back_substitute(shape().tiles(), factor_.data(), reciprocals_.data(),
                                    first / lanes, draws, x);
}

double TileCholesky::log_determinant() const {
  double sum = 0;
  for (const double reciprocal : reciprocals_) sum -= 2 * std::log(reciprocal);
  return sum;
}

const TileMatrix& TileCholesky::inverse() {
  if (!inverse_) {
    inverse_.emplace(shape());
    scratch_.resize(shape().tiles().slots * kernels::tile_size);
  }
  kernels::active().invert(shape().tiles(), factor_.data(), reciprocals_.data(), inverse_->data(),
                           scratch_.data());
  return *inverse_;
}

}  // namespace belated
