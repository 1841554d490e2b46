#include <doctest/doctest.h>

#include <cmath>

#include "belated/errors.hpp"
#include "models/hazard/precision.hpp"
#include "numeric/random/random.hpp"

using namespace belated;
using namespace belated::hazard;

namespace {

constexpr Index order = 30;

// A band, a dense first row and some stray entries, so that the factor is reordered and fills in.
Eigen::MatrixXd example() {
  Random random(1);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(order, order);
  for (Index i = 1; i < order; ++i) {
    for (const Index j : {Index{0}, i - 1, (11 * i) % order}) {
      Vector term = Vector::Zero(order);
      term[i] = random.normal();
      term[j] += random.normal();
      matrix += term * term.transpose();
    }
  }
  return matrix;
}

}  // namespace

TEST_CASE("the hazard model's sparse covariances and draws are those of the inverse") {
  const Eigen::MatrixXd matrix = example();
  Precision precision;
  precision.factorise(matrix.sparseView());
  precision.invert_on_pattern();

  Eigen::MatrixXd root(order, order);
  for (Index j = 0; j < order; ++j) {
    DrawBlock normals = DrawBlock::Zero(order, DrawBlock::ColsAtCompileTime);
    normals(j, j % normals.cols()) = 1;
    root.col(j) = precision.correlate(normals).rowwise().sum();
  }
  const Eigen::MatrixXd inverse = root * root.transpose();
  CHECK((matrix * inverse).isIdentity(1e-10));
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) {
      if (matrix(i, j) != 0) CHECK(std::abs(precision.covariance(i, j) - inverse(i, j)) < 1e-12);
    }
  }
}

TEST_CASE("a hazard precision that is not finite is a failed fit") {
  Sparse matrix = example().sparseView();
  matrix.coeffRef(3, 3) = std::nan("");
  CHECK_THROWS_AS(Precision().factorise(matrix), FitError);
}
