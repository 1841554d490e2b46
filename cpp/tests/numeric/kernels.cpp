// Each kernel, in each instruction set that this processor has, against dense arithmetic.
#include <doctest/doctest.h>

#include <Eigen/Cholesky>
#include <cmath>
#include <limits>

#include "numeric/algebra/tile_matrix.hpp"
#include "numeric/random/block_random.hpp"

using namespace belated;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

template <typename Check>
void for_each_instruction_set(const Check& check) {
  for (auto each = kernels::available(); *each != nullptr; ++each) {
    INFO(std::string((*each)->name));
    check(**each);
  }
}

// With `gaps`, only some tiles within the band and the border hold an entry.
void check_band(const kernels::Kernels& kernel, Index size, Index banded, Index width,
                bool gaps = false) {
  Random random(1);
  const auto stored = [&](Index i, Index j) {
    const bool skipped = gaps && i != j && (3 * (i / 8) + 5 * (j / 8)) % 4 != 1;
    return i < size && (i >= banded || i - j <= width) && !skipped;
  };
  TilePattern pattern(size, banded);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < i; ++j) {
      if (stored(i, j)) pattern.include(i, j);
    }
  }
  const TileShape shape(pattern);
  const Index padded = shape.padded_size();
  MatrixXd dense = MatrixXd::Identity(padded, padded) * static_cast<double>(size);
  TileMatrix factor(shape), inverse(shape);
  for (Index i = 0; i < padded; ++i) {
    factor(i, i) = dense(i, i);
    for (Index j = 0; j < i; ++j) {
      if (stored(i, j)) factor(i, j) = dense(i, j) = dense(j, i) = random.uniform() - 0.5;
    }
  }
  const Eigen::LLT<MatrixXd> plain(dense);
  VectorXd reciprocals(padded);
  REQUIRE(kernel.factor(shape.tiles(), factor.data(), reciprocals.data()));

  const MatrixXd covariance = plain.solve(MatrixXd::Identity(padded, padded));
  VectorXd x = VectorXd::LinSpaced(padded, -1, 2);
  const VectorXd solution = covariance * x;
  kernel.solve(shape.tiles(), factor.data(), reciprocals.data(), x.data());
  CHECK((x - solution).norm() < 1e-12);

  VectorXd scratch(shape.tiles().slots * kernels::tile_size);
  kernel.invert(shape.tiles(), factor.data(), reciprocals.data(), inverse.data(), scratch.data());
  double error = 0;
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      if (stored(i, j)) error += std::abs(inverse(i, j) - covariance(i, j));
    }
  }
  CHECK(error < 1e-12);

  MatrixXd draws = MatrixXd::NullaryExpr(16, padded, [&] { return random.normal(); });
  const MatrixXd correlated = plain.matrixU().solve(draws.transpose()).transpose();
  kernel.back_substitute(shape.tiles(), factor.data(), reciprocals.data(), 0, 16, draws.data());
  CHECK((draws - correlated).norm() < 1e-12);
}

}  // namespace

TEST_CASE("tile kernels agree with a dense Cholesky factorisation") {
  for_each_instruction_set([](const kernels::Kernels& kernel) {
    check_band(kernel, 1, 0, 0);
    check_band(kernel, 21, 0, 0);
    check_band(kernel, 40, 40, 0);
    check_band(kernel, 43, 43, 9);
    check_band(kernel, 70, 64, 27);
    check_band(kernel, 90, 61, 3);
    check_band(kernel, 30, 24, 100);
    check_band(kernel, 140, 120, 50, true);
  });
}

TEST_CASE("a matrix that is not positive definite is refused") {
  TileCholesky cholesky{TileShape(TilePattern(2, 0))};
  cholesky.matrix()(0, 0) = cholesky.matrix()(1, 1) = 1;
  cholesky.matrix()(1, 0) = 2;
  CHECK_FALSE(cholesky.factor());
}

TEST_CASE("the likelihood kernel agrees with the formula and its finite differences") {
  constexpr Index size = 24;
  const VectorXd log_means = VectorXd::LinSpaced(size, -12, 9);
  VectorXd counts = (log_means.array() + 0.3).exp().round(), used = VectorXd::Ones(size);
  counts[3] = 2;
  counts[20] = used[20] = 0;
  const auto term = [&](Index i, double shift, double theta) {
    const double eta = log_means[i] + shift, mean = std::exp(eta);
    return used[i] * (counts[i] * eta -
                      (std::isinf(theta) ? mean : (counts[i] + theta) * std::log1p(mean / theta)));
  };
  for_each_instruction_set([&](const kernels::Kernels& kernel) {
    for (const double theta : {0.2, 5.0, 1e7, std::numeric_limits<double>::infinity()}) {
      VectorXd scores(size), observed(size), expected(size);
      const auto sums = kernel.likelihood({size, log_means.data(), counts.data(), used.data(),
                                           scores.data(), observed.data(), expected.data()},
                                          theta);
      const double h = 1e-3;
      double value = 0, above = 0, below = 0;
      for (Index i = 0; i < size; ++i) {
        const double here = term(i, 0, theta), up = term(i, h, theta), down = term(i, -h, theta);
        const double mean = used[i] * std::exp(log_means[i]);
        CHECK(scores[i] == doctest::Approx((up - down) / (2 * h)).epsilon(1e-4));
        CHECK(observed[i] == doctest::Approx((2 * here - up - down) / (h * h)).epsilon(1e-3));
        CHECK(expected[i] == doctest::Approx(mean / (1 + mean / theta)));
        value += here;
        above += term(i, 0, theta * (1 + h)) - counts[i] * std::log(1 + h);
        below += term(i, 0, theta * (1 - h)) - counts[i] * std::log(1 - h);
      }
      CHECK(sums.value == doctest::Approx(value).epsilon(1e-12));
      if (theta > 10) continue;
      CHECK(sums.by_theta == doctest::Approx((above - below) / (2 * h * theta)));
      CHECK(sums.by_theta_twice ==
            doctest::Approx((above - 2 * value + below) / std::pow(h * theta, 2)).epsilon(1e-4));
    }
  });
}

TEST_CASE("drawn counts have the negative binomial's mean and variance") {
  constexpr Index block = kernels::draw_block, blocks = 400;
  const Eigen::VectorXf feature = Eigen::VectorXf::Ones(block);
  for_each_instruction_set([&](const kernels::Kernels& kernel) {
    for (const double theta : {0.5, 3.0, 1e4}) {
      for (const double mean : {0.3, 20.0, 5000.0}) {
        BlockRandom random{Random(2)};
        const int column = 0;
        const double weight = std::log(mean) - 1;
        Eigen::ArrayXd counts(block * blocks);
        for (Index k = 0; k < blocks; ++k) {
          float means[block] = {}, variances[block] = {}, intensities[block] = {};
          kernel.add_means({1, &column, &weight, 1}, feature.data(), 30, theta, block, means,
                           variances);
          kernel.add_gammas(random.generators(), means, variances, block, intensities);
          kernel.poissons(random.generators(), intensities, block, counts.data() + k * block);
        }
        const double variance = mean + mean * mean / theta;
        CHECK(std::abs(counts.mean() - mean) < 4 * std::sqrt(variance / (block * blocks)));
        CHECK(std::abs((counts - mean).square().mean() / variance - 1) < 0.06);
      }
    }
  });
}

TEST_CASE("the selected inverse stays accurate down a long, ill-conditioned band") {
  constexpr Index times = 70, delays = 9, size = times * delays;
  SparseRows rows;
  for (Index j = 0; j < delays; ++j) rows.add_differences(2, j, times, delays);
  for (Index i = 0; i < times; ++i) rows.add_differences(2, i * delays, delays);
  TilePattern pattern(size, size);
  pattern.include(rows);
  TileCholesky cholesky{TileShape(pattern)};
  for (Index row = 0; row < rows.rows(); ++row) {
    cholesky.matrix().add_outer(rows, row, row % 3 == 0 ? 1e6 : 1e3);
  }
  for (Index i = 0; i < size; ++i) cholesky.matrix()(i, i) += 0.01;
  const TileMatrix matrix = cholesky.matrix();
  REQUIRE(cholesky.factor());
  CHECK(cholesky.inverse().trace_of_product(matrix) == doctest::Approx(size));
}
