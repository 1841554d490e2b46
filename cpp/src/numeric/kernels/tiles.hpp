#pragma once

#include "numeric/kernels/lanes.hpp"

// Cholesky factorisation, solves and the selected inverse of a bordered band matrix in tiles.
namespace belated::kernels::BELATED_INSTRUCTION_SET {

// As many columns of a tile as fit in half of the registers.
inline constexpr Size held_columns = EIGEN_MAX_ALIGN_BYTES >= 64   ? 8
                                     : EIGEN_MAX_ALIGN_BYTES >= 32 ? 4
                                                                   : 2;

inline Size tiles_per_column(const Tiles& tiles) {
  return tiles.reach + 1 + tiles.count - tiles.banded;
}

inline Size slot(const Tiles& tiles, Size row, Size column) {
  return row < tiles.banded ? row - column : tiles.reach + 1 + row - tiles.banded;
}

inline Size offset(const Tiles& tiles, Size row, Size column) {
  return (column * tiles_per_column(tiles) + slot(tiles, row, column)) * tile_size;
}

// The next stored tile row in a column: down the band, then over the gap to the border.
inline Size below(const Tiles& tiles, Size row, Size column) {
  return row < tiles.banded && row == column + tiles.reach ? tiles.banded : row + 1;
}

// target -= Σ A B' over the pairs of tiles that `for_each_pair` visits.
template <typename Pairs>
void subtract_products(double* target, const Pairs& for_each_pair) {
  for (Size first = 0; first < lanes; first += held_columns) {
    Lane sums[held_columns];
    for (Size c = 0; c < held_columns; ++c) sums[c] = at(target + (first + c) * lanes);
    for_each_pair([&](const double* a, const double* b) {
      for (Size k = 0; k < lanes; ++k) {
        const Lane column = at(a + k * lanes);
        for (Size c = 0; c < held_columns; ++c) sums[c] -= column * b[k * lanes + first + c];
      }
    });
    for (Size c = 0; c < held_columns; ++c) at(target + (first + c) * lanes) = sums[c];
  }
}

// Leaves the entries above the diagonal undefined.
inline bool factor_diagonal(double* tile, double* reciprocals) {
  // The square roots come last, off the chain that runs from one pivot to the next.
  double pivots[lanes];
  for (Size k = 0; k < lanes; ++k) {
    pivots[k] = tile[k * lanes + k];
    if (!(pivots[k] > 0)) return false;
    const Lane scaled = at(tile + k * lanes) * (1 / pivots[k]);
    for (Size c = k + 1; c < lanes; ++c) at(tile + c * lanes) -= scaled * tile[k * lanes + c];
  }
  for (Size k = 0; k < lanes; ++k) reciprocals[k] = 1 / std::sqrt(pivots[k]);
  for (Size k = 0; k < lanes; ++k) at(tile + k * lanes) *= reciprocals[k];
  return true;
}

// tile = tile L'⁻¹.
inline void divide_by_transpose(double* tile, const double* diagonal, const double* reciprocals) {
  Lane columns[lanes];
  for (Size c = 0; c < lanes; ++c) {
    Lane sum = at(tile + c * lanes);
    for (Size k = 0; k < c; ++k) sum -= columns[k] * diagonal[k * lanes + c];
    columns[c] = sum * reciprocals[c];
  }
  for (Size c = 0; c < lanes; ++c) at(tile + c * lanes) = columns[c];
}

// x = x L⁻¹, where x has 8 rows and its columns lie `stride` apart.
inline void divide(double* x, Size stride, const double* diagonal, const double* reciprocals) {
  Lane columns[lanes];
  for (Size c = lanes - 1; c >= 0; --c) {
    Lane sum = at(x + c * stride);
    for (Size k = lanes - 1; k > c; --k) sum -= columns[k] * diagonal[c * lanes + k];
    columns[c] = sum * reciprocals[c];
  }
  for (Size c = 0; c < lanes; ++c) at(x + c * stride) = columns[c];
}

inline void transpose(const double* tile, double* out) {
  using Square = Eigen::Matrix<double, lanes, lanes>;
  Eigen::Map<Square> result(out);
  result = Eigen::Map<const Square>(tile);
  result.transposeInPlace();
}

BELATED_KERNEL bool factor(const Tiles& tiles, double* matrix, double* reciprocals) {
  const Size stride = tiles_per_column(tiles) * tile_size;
  for (Size j = 0; j < tiles.count; ++j) {
    double* diagonal = matrix + offset(tiles, j, j);
    for (Size i = j; i < tiles.count; i = below(tiles, i, j)) {
      const Size first = larger(0, i < tiles.banded   ? i - tiles.reach
                                   : j < tiles.banded ? j - tiles.reach
                                                      : 0);
      double* tile = matrix + offset(tiles, i, j);
      subtract_products(tile, [&](const auto& visit) {
        const Size left_stride = i < tiles.banded ? stride - tile_size : stride;
        const Size right_stride = j < tiles.banded ? stride - tile_size : stride;
        const double* left = matrix + offset(tiles, i, first);
        const double* right = matrix + offset(tiles, j, first);
        for (Size k = first; k < j; ++k, left += left_stride, right += right_stride) {
          visit(left, right);
        }
      });
      if (i != j) {
        divide_by_transpose(tile, diagonal, reciprocals + j * lanes);
      } else if (!factor_diagonal(tile, reciprocals + j * lanes)) {
        return false;
      }
    }
  }
  return true;
}

BELATED_KERNEL void solve(const Tiles& tiles, const double* factor, const double* reciprocals,
                          double* x) {
  double part[lanes];
  for (Size j = 0; j < tiles.count; ++j) {
    const double* diagonal = factor + offset(tiles, j, j);
    for (Size r = 0; r < lanes; ++r) {
      double sum = x[j * lanes + r];
      for (Size c = 0; c < r; ++c) sum -= diagonal[c * lanes + r] * part[c];
      x[j * lanes + r] = part[r] = sum * reciprocals[j * lanes + r];
    }
    for (Size i = below(tiles, j, j); i < tiles.count; i = below(tiles, i, j)) {
      const double* tile = factor + offset(tiles, i, j);
      Lane sum = at(x + i * lanes);
      for (Size c = 0; c < lanes; ++c) sum -= at(tile + c * lanes) * part[c];
      at(x + i * lanes) = sum;
    }
  }
  for (Size j = tiles.count - 1; j >= 0; --j) {
    Lane sums[lanes];
    for (Lane& sum : sums) sum.setZero();
    for (Size i = below(tiles, j, j); i < tiles.count; i = below(tiles, i, j)) {
      const double* tile = factor + offset(tiles, i, j);
      for (Size c = 0; c < lanes; ++c) sums[c] += at(tile + c * lanes) * at(x + i * lanes);
    }
    const double* diagonal = factor + offset(tiles, j, j);
    for (Size c = lanes - 1; c >= 0; --c) {
      double sum = x[j * lanes + c] - sums[c].sum();
      for (Size r = lanes - 1; r > c; --r) sum -= diagonal[c * lanes + r] * part[r];
      x[j * lanes + c] = part[c] = sum * reciprocals[j * lanes + c];
    }
  }
}

BELATED_KERNEL void back_substitute(const Tiles& tiles, const double* factor,
                                    const double* reciprocals, Size first, Size draws, double* x) {
  for (Size j = tiles.count - 1; j >= first; --j) {
    for (Size draw = 0; draw < draws; draw += lanes) {
      double* target = x + (j - first) * lanes * draws + draw;
      for (Size held = 0; held < lanes; held += held_columns) {
        Lane sums[held_columns];
        for (Size c = 0; c < held_columns; ++c) sums[c] = at(target + (held + c) * draws);
        for (Size i = below(tiles, j, j); i < tiles.count; i = below(tiles, i, j)) {
          const double* tile = factor + offset(tiles, i, j) + held * lanes;
          for (Size k = 0; k < lanes; ++k) {
            const Lane known = at(x + ((i - first) * lanes + k) * draws + draw);
            for (Size c = 0; c < held_columns; ++c) sums[c] -= known * tile[c * lanes + k];
          }
        }
        for (Size c = 0; c < held_columns; ++c) at(target + (held + c) * draws) = sums[c];
      }
      divide(target, draws, factor + offset(tiles, j, j), reciprocals + j * lanes);
    }
  }
}

// Takahashi's recurrence, from Z L = L'⁻¹: Z_ij = (δ_ij L_jj'⁻¹ - Σ_(k > j) Z_ik L_kj) L_jj⁻¹.
BELATED_KERNEL void invert(const Tiles& tiles, const double* factor, const double* reciprocals,
                           double* inverse, double* scratch) {
  double* upper = scratch;
  double* transposed = scratch + tiles.count * tiles_per_column(tiles) * tile_size;
  for (Size j = tiles.count - 1; j >= 0; --j) {
    const double* diagonal = factor + offset(tiles, j, j);
    const Size next = below(tiles, j, j);
    for (Size k = next; k < tiles.count; k = below(tiles, k, j)) {
      transpose(factor + offset(tiles, k, j), transposed + slot(tiles, k, j) * tile_size);
    }
    const auto finish = [&](Size i, double* tile) {
      subtract_products(tile, [&](const auto& visit) {
        for (Size k = next; k < tiles.count; k = below(tiles, k, j)) {
          visit(k <= i ? inverse + offset(tiles, i, k) : upper + offset(tiles, k, i),
                transposed + slot(tiles, k, j) * tile_size);
        }
      });
      divide(tile, lanes, diagonal, reciprocals + j * lanes);
    };
    for (Size i = next; i < tiles.count; i = below(tiles, i, j)) {
      double* tile = inverse + offset(tiles, i, j);
      clear(tile, tile_size);
      finish(i, tile);
      transpose(tile, upper + offset(tiles, i, j));
    }
    double* tile = inverse + offset(tiles, j, j);
    clear(tile, tile_size);
    for (Size k = 0; k < lanes; ++k) tile[k * lanes + k] = 1;
    divide_by_transpose(tile, diagonal, reciprocals + j * lanes);
    finish(j, tile);
    // Rounding leaves the tile slightly asymmetric, and that error would grow with every column.
    for (Size c = 1; c < lanes; ++c) {
      for (Size r = 0; r < c; ++r) tile[c * lanes + r] = tile[r * lanes + c];
    }
  }
}

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
