#include "models/pspline/tensor_design.hpp"

#include <doctest/doctest.h>

#include "numeric/random/random.hpp"

using namespace belated;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

Margin margin(Index steps, Index splines) {
  Margin result;
  result.append(steps, splines, static_cast<double>(std::max<Index>(steps - 1, 1)));
  return result;
}

void check_against_dense(Index dates, Index time_splines, Index delays, Index delay_splines,
                         Index by_reference, Index by_report) {
  Random random(3);
  const auto noise = [&](Index rows, Index columns) -> MatrixXd {
    return MatrixXd::NullaryExpr(rows, columns, [&] { return random.normal(); });
  };
  const Covariates covariates{noise(dates, by_reference), noise(dates + delays - 1, by_report)};
  TensorDesign design(margin(dates, time_splines), margin(delays, delay_splines), covariates);
  const TileShape shape(design.pattern());

  Index cells = 0;
  for (Index t = 0; t < dates; ++t) cells += design.cells_of(t);
  MatrixXd dense = MatrixXd::Zero(cells, shape.size());
  VectorXd used = VectorXd::Zero(cells);
  for (Index t = 0, first = 0; t < dates; first += design.cells_of(t++)) {
    for (Index d = 0; d < delays && t + d < dates; ++d) {
      SparseRows row;
      design.add_surface(row, t, d);
      row.end_row();
      for (Index k = 0; k < row.terms(0); ++k)
        dense(first + d, row.columns(0)[k]) = row.values(0)[k];
      dense.row(first + d).segment(design.surface_size(), by_reference) =
          covariates.by_reference.row(t);
      dense.row(first + d).tail(by_report) = covariates.by_report.row(t + d);
      used[first + d] = 1;
    }
  }

  const VectorXd coefficients = noise(shape.size(), 1),
                 weights = noise(cells, 1).cwiseProduct(used);
  VectorXd predicted(cells), projected(shape.size());
  design.predict(coefficients.data(), predicted.data());
  CHECK((predicted.cwiseProduct(used) - dense * coefficients).norm() < 1e-11);
  design.project(weights.data(), projected.data());
  CHECK((projected - dense.transpose() * weights).norm() < 1e-11);

  TileMatrix information(shape);
  design.add_information(weights.data(), information);
  const MatrixXd expected = dense.transpose() * weights.asDiagonal() * dense;
  double error = 0;
  for (Index i = 0; i < shape.size(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      if (expected(i, j) != 0) error += std::abs(information(i, j) - expected(i, j));
    }
  }
  CHECK(error < 1e-9);
}

}  // namespace

TEST_CASE("array arithmetic equals the Kronecker product") {
  check_against_dense(1, 4, 1, 4, 0, 0);
  check_against_dense(30, 6, 16, 4, 0, 6);
  check_against_dense(47, 9, 27, 5, 3, 8);
  check_against_dense(12, 4, 43, 8, 2, 0);
}

TEST_CASE("B-splines sum to one and reproduce a line") {
  for (int degree = 1; degree <= 5; ++degree) {
    const BSplines basis{11, degree, 2, 9};
    const double spacing = 7.0 / (11 - degree);
    for (double x = 2; x <= 9; x += 0.25) {
      double values[6], sum = 0, line = 0;
      const auto first = static_cast<double>(basis.evaluate(x, values));
      for (int k = 0; k <= degree; ++k) {
        sum += values[k];
        line += values[k] * (2 + spacing * (first + k - (degree - 1) / 2.0));
      }
      CHECK(sum == doctest::Approx(1));
      CHECK(line == doctest::Approx(x));
    }
  }
}
