#pragma once

#include "numeric/kernels/lanes.hpp"

// Cholesky factorisation, solves and the selected inverse of a sparse matrix in tiles.
namespace belated::kernels::BELATED_INSTRUCTION_SET {

// As many columns of a tile as fit in eight vector registers.
#if defined(EIGEN_VECTORIZE_AVX512)
inline constexpr Size held_columns = 8;
#elif defined(EIGEN_VECTORIZE_AVX)
inline constexpr Size held_columns = 4;
#else
inline constexpr Size held_columns = 2;
#endif

BELATED_HELPER Size offset(const Tiles& tiles, Size row, Size column) {
  const Size slot = row < tiles.banded ? row - column : row + tiles.slots - tiles.count;
  return tiles.numbers[column * tiles.slots + slot] * tile_size;
}

// Some columns of a tile, in registers.
struct HeldColumns {
  Size first;
  Lane sums[held_columns];

  BELATED_HELPER HeldColumns(const double* tile, Size first_column, Size stride = lanes)
      : first(first_column) {
    for (Size c = 0; c < held_columns; ++c) sums[c] = at(tile + (first + c) * stride);
  }
  BELATED_HELPER void store(double* tile, Size stride = lanes) const {
    for (Size c = 0; c < held_columns; ++c) at(tile + (first + c) * stride) = sums[c];
  }
  // Takes off A B, or A B'.
  template <bool transposed>
  BELATED_HELPER void subtract(const double* a, const double* b, Size stride_of_a = lanes) {
    for (Size k = 0; k < lanes; ++k) {
      const Lane column = at(a + k * stride_of_a);
      for (Size c = 0; c < held_columns; ++c) {
        sums[c] -= column * b[transposed ? k * lanes + first + c : (first + c) * lanes + k];
      }
    }
  }
};

// Leaves the entries above the diagonal undefined.
BELATED_HELPER bool factor_diagonal(double* tile, double* reciprocals) {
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
BELATED_HELPER void divide_by_transpose(double* tile, const double* diagonal,
                                        const double* reciprocals) {
  Lane columns[lanes];
  for (Size c = 0; c < lanes; ++c) {
    Lane sum = at(tile + c * lanes);
    for (Size k = 0; k < c; ++k) sum -= columns[k] * diagonal[k * lanes + c];
    columns[c] = sum * reciprocals[c];
  }
  for (Size c = 0; c < lanes; ++c) at(tile + c * lanes) = columns[c];
}

// x = x L⁻¹, where x has 8 rows and its columns lie `stride` apart.
BELATED_HELPER void divide(double* x, Size stride, const double* diagonal,
                           const double* reciprocals) {
  Lane columns[lanes];
  for (Size c = lanes - 1; c >= 0; --c) {
    Lane sum = at(x + c * stride);
    for (Size k = lanes - 1; k > c; --k) sum -= columns[k] * diagonal[c * lanes + k];
    columns[c] = sum * reciprocals[c];
  }
  for (Size c = 0; c < lanes; ++c) at(x + c * stride) = columns[c];
}

BELATED_HELPER void transpose(double* tile) {
  Eigen::Map<Eigen::Matrix<double, lanes, lanes>>(tile).transposeInPlace();
}

// Each column updates those to its right at once, so that the work stays within the cache however
// long the matrix is.
BELATED_KERNEL bool factor(const Tiles& tiles, double* matrix, double* reciprocals) {
  for (Size j = 0; j < tiles.count; ++j) {
    const Size begin = tiles.starts[j], end = tiles.starts[j + 1];
    double* diagonal = matrix + begin * tile_size;
    if (!factor_diagonal(diagonal, reciprocals + j * lanes)) return false;
    for (Size a = begin + 1; a < end; ++a) {
      divide_by_transpose(matrix + a * tile_size, diagonal, reciprocals + j * lanes);
    }
    for (Size b = begin + 1; b < end; ++b) {
      for (Size a = b; a < end; ++a) {
        double* target = matrix + offset(tiles, tiles.rows[a], tiles.rows[b]);
        for (Size first = 0; first < lanes; first += held_columns) {
          HeldColumns held(target, first);
          held.subtract<true>(matrix + a * tile_size, matrix + b * tile_size);
          held.store(target);
        }
      }
    }
  }
  return true;
}

BELATED_KERNEL void solve(const Tiles& tiles, const double* factor, const double* reciprocals,
                          double* x) {
  double part[lanes];
  for (Size j = 0; j < tiles.count; ++j) {
    const double* diagonal = factor + tiles.starts[j] * tile_size;
    for (Size r = 0; r < lanes; ++r) {
      double sum = x[j * lanes + r];
      for (Size c = 0; c < r; ++c) sum -= diagonal[c * lanes + r] * part[c];
      x[j * lanes + r] = part[r] = sum * reciprocals[j * lanes + r];
    }
    for (Size a = tiles.starts[j] + 1; a < tiles.starts[j + 1]; ++a) {
      Lane sum = at(x + tiles.rows[a] * lanes);
      for (Size c = 0; c < lanes; ++c) sum -= at(factor + a * tile_size + c * lanes) * part[c];
      at(x + tiles.rows[a] * lanes) = sum;
    }
  }
  for (Size j = tiles.count - 1; j >= 0; --j) {
    Lane sums[lanes];
    for (Lane& sum : sums) sum.setZero();
    for (Size a = tiles.starts[j] + 1; a < tiles.starts[j + 1]; ++a) {
      const Lane known = at(x + tiles.rows[a] * lanes);
      for (Size c = 0; c < lanes; ++c) sums[c] += at(factor + a * tile_size + c * lanes) * known;
    }
    const double* diagonal = factor + tiles.starts[j] * tile_size;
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
      for (Size column = 0; column < lanes; column += held_columns) {
        HeldColumns held(target, column, draws);
        for (Size a = tiles.starts[j] + 1; a < tiles.starts[j + 1]; ++a) {
          const double* known = x + (tiles.rows[a] - first) * lanes * draws + draw;
          held.subtract<false>(known, factor + a * tile_size, draws);
        }
        held.store(target, draws);
      }
      divide(target, draws, factor + tiles.starts[j] * tile_size, reciprocals + j * lanes);
    }
  }
}

// Takahashi's recurrence, from Z L = L'⁻¹. With M_k = L_kj L_jj⁻¹ for the rows k below j,
// Z_ij' = δ_ij (L_jj L_jj')⁻¹ - Σ_k M_k' Z_ki.
BELATED_KERNEL void invert(const Tiles& tiles, const double* factor, const double* reciprocals,
                           double* inverse, double* scratch) {
  for (Size j = tiles.count - 1; j >= 0; --j) {
    const Size begin = tiles.starts[j], end = tiles.starts[j + 1];
    const double* diagonal = factor + begin * tile_size;
    for (Size k = begin + 1; k < end; ++k) {
      double* multiplier = scratch + (k - begin) * tile_size;
      for (Size c = 0; c < tile_size; c += lanes)
        at(multiplier + c) = at(factor + k * tile_size + c);
      divide(multiplier, lanes, diagonal, reciprocals + j * lanes);
      transpose(multiplier);
    }
    // The diagonal tile comes last, because it needs the others.
    for (Size i = end - 1; i >= begin; --i) {
      double* tile = inverse + i * tile_size;
      clear(tile, tile_size);
      if (i == begin) {
        for (Size k = 0; k < lanes; ++k) tile[k * lanes + k] = 1;
        divide_by_transpose(tile, diagonal, reciprocals + j * lanes);
        divide(tile, lanes, diagonal, reciprocals + j * lanes);
      }
      for (Size first = 0; first < lanes; first += held_columns) {
        HeldColumns held(tile, first);
        for (Size k = begin + 1; k <= i; ++k) {
          held.subtract<true>(scratch + (k - begin) * tile_size,
                              inverse + offset(tiles, tiles.rows[i], tiles.rows[k]));
        }
        for (Size k = i + 1; k < end; ++k) {
          held.subtract<false>(scratch + (k - begin) * tile_size,
                               inverse + offset(tiles, tiles.rows[k], tiles.rows[i]));
        }
        held.store(tile);
      }
      transpose(tile);
    }
    // Rounding leaves the tile slightly asymmetric, and that error would grow with every column.
    double* tile = inverse + begin * tile_size;
    for (Size c = 1; c < lanes; ++c) {
      for (Size r = 0; r < c; ++r) tile[c * lanes + r] = tile[r * lanes + c];
    }
  }
}

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
