#include "regression/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "data/plausibility.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

using kernels::draw_block;

kernels::Combination combination(const SparseRows& rows, Index row, double offset) {
  return {rows.terms(row), rows.columns(row), rows.values(row), offset};
}

// The same rows, with their columns counted from the first tile that any of them touches.
SparseRows from_first_tile(const SparseRows& rows, Index size, Index& first) {
  const std::vector<bool> used = rows.columns_used(size);
  first = std::find(used.begin(), used.end(), true) - used.begin();
  first -= first % kernels::lanes;
  std::vector<int> places(size);
  std::iota(places.begin(), places.end(), static_cast<int>(-first));
  return rows.renumbered(places);
}

}  // namespace

void draw_deviations(const TileCholesky& precision, Index first, Index draws, BlockRandom& random,
                     double* out) {
  // From the last row up, so that a row's draws do not depend on how many rows are wanted.
  for (Index row = precision.shape().padded_size() - 1; row >= first; --row) {
    random.normals(draws, out + (row - first) * draws);
  }
  precision.correlate(first, draws, out);
}

void PendingCells::end_cell(double fitted_log_mean, double theta) {
  cells.end_row();
  log_means_.push_back(fitted_log_mean);
  thetas_.push_back(theta);
}

void PendingCells::end_date() {
  // A pool's scales lie within this factor. In the first they are all below its inverse, where the
  // gamma variate adds little to the Poisson noise.
  const double log_factor = std::log(6.0);
  std::vector<Pool>& pools = dates_.emplace_back();
  for (; pooled_cells_ < cells.rows(); ++pooled_cells_) {
    const double log_scale = log_means_[pooled_cells_] - std::log(thetas_[pooled_cells_]);
    const double rank = log_scale / log_factor + 2;
    const auto pool = static_cast<std::size_t>(rank > 0 ? std::min(rank, 30.0) : 0);
    pools.resize(std::max(pools.size(), pool + 1));
    pools[pool].push_back(pooled_cells_);
  }
}

void PendingCells::use_coefficients_as_features(Index coefficients) {
  const std::vector<bool> used = cells.columns_used(coefficients);
  std::vector<int> places(coefficients);
  for (Index column = 0; column < coefficients; ++column) {
    if (!used[column]) continue;
    places[column] = static_cast<int>(features.rows());
    features.add(column, 1);
    features.end_row();
  }
  cells = cells.renumbered(places);
}

void PendingCells::limit_means(const Table<double>& counts, Warnings warnings) {
  constexpr double multiple = 20;
  // The second limit acts only with a handful of cases, which show no trend at all. With none, it
  // allows half a case for a whole date.
  const double few = (std::pow(counts.sum(), 2) + 1 / static_cast<double>(counts.cols())) / 2;
  ceiling_ = std::log(std::min(multiple * (counts.maxCoeff() + 1), few));
  if (!log_means_.empty() && *std::max_element(log_means_.begin(), log_means_.end()) > ceiling_) {
    warn_of_limit(warnings);
  }
}

Table<double> PendingCells::draw(const TileCholesky& precision, const Sampling& sampling) const {
  const kernels::Kernels& kernel = kernels::active();
  const auto dates = static_cast<Index>(dates_.size());
  Index first_row = 0;
  const SparseRows shifted = from_first_tile(features, precision.shape().size(), first_row);
  const Index widest = std::min(draw_block, round_up(sampling.draws, kernels::float_lanes));
  Aligned<double> deviations((precision.shape().padded_size() - first_row) * widest);
  Aligned<float> feature_draws(features.rows() * widest);
  alignas(64) float means[draw_block], variances[draw_block], intensities[draw_block];
  alignas(64) double counts[draw_block];

  Table<double> sums(dates, sampling.draws);
  Random seeds(sampling.seed, sampling.stream);
  for (Index done = 0; done < sampling.draws; done += draw_block) {
    const Index wanted = std::min(draw_block, sampling.draws - done);
    const Index draws = round_up(wanted, kernels::float_lanes);
    BlockRandom for_coefficients{Random(seeds.bits())}, for_cells{Random(seeds.bits())};
    draw_deviations(precision, first_row, draws, for_coefficients, deviations.data());
    for (Index row = 0; row < features.rows(); ++row) {
      kernel.combine(combination(shifted, row, 0), deviations.data(), draws,
                     feature_draws.data() + row * draws);
    }
    // The latest date first, so that its draws do not depend on Sampling::horizons.
    for (Index date = dates - 1; date >= 0; --date) {
      stop_if_cancelled(sampling.cancel);
      std::fill_n(intensities, draws, 0.0f);
      for (const Pool& pool : dates_[date]) {
        if (pool.empty()) continue;
        for (float* sum : {means, variances}) std::fill_n(sum, draws, 0.0f);
        for (const Index cell : pool) {
          kernel.add_means(combination(cells, cell, log_means_[cell]), feature_draws.data(),
                           static_cast<float>(ceiling_), thetas_[cell], draws, means, variances);
        }
        kernel.add_gammas(for_cells.generators(), means, variances, draws, intensities);
      }
      kernel.poissons(for_cells.generators(), intensities, draws, counts);
      std::copy_n(counts, wanted, &sums(date, done));
    }
  }
  return sums;
}

}  // namespace belated
