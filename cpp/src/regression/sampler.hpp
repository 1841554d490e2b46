#pragma once

#include <vector>

#include "belated/model.hpp"
#include "numeric/algebra/tile_matrix.hpp"
#include "numeric/random/block_random.hpp"
#include "support/warnings.hpp"

namespace belated {

// Deviations of the coefficients from their estimates: normal, with the given precision. `out`
// gets rows `first` (a multiple of 8) to the padded size, each of `draws` (likewise).
void draw_deviations(const TileCholesky& precision, Index first, Index draws, BlockRandom& random,
                     double* out);

// The cells to be drawn, date by date. Their log means depend on the coefficients in two stages,
// so that what many cells share, such as a date's level, is computed once.
class PendingCells {
 public:
  // Combinations of the coefficients.
  SparseRows features;
  // A row a cell: combinations of the features.
  SparseRows cells;

  // Closes the row being built in `cells`.
  void end_cell(double fitted_log_mean, double theta);
  void end_date();

  // For cells that were built from the coefficients themselves, once all are there.
  void use_coefficients_as_features(Index coefficients);

  // A trend extrapolated on the log scale can reach any size. This holds each cell's drawn mean
  // to a multiple of the largest count seen, and warns if the fit itself goes past that.
  void limit_means(const Table<double>& counts, Warnings warnings);

  // Date x draw: the sums of each date's cells. A sum of negative binomials is one Poisson draw at
  // a sum of gamma variates.
  Table<double> draw(const TileCholesky& precision, const Sampling& sampling) const;

 private:
  // Gamma variates of one scale, mean / theta, add up to a gamma variate. So a date's cells of a
  // similar scale share one, which has the exact mean and variance of their sum.
  using Pool = std::vector<Index>;

  std::vector<double> log_means_, thetas_;
  std::vector<std::vector<Pool>> dates_;
  Index pooled_cells_ = 0;
  double ceiling_ = 30;
};

}  // namespace belated
