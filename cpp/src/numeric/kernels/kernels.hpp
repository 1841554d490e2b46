#pragma once

#include <cstddef>
#include <cstdint>

// The inner loops, compiled once for each instruction set. Only plain data crosses this header:
// an inline function declared here could be linked in with instructions that the processor lacks.
namespace belated {

class Random;

namespace kernels {

using Size = std::ptrdiff_t;

// Doubles are handled 8 at a time and floats 16 at a time, whatever the registers hold.
inline constexpr Size lanes = 8;
inline constexpr Size float_lanes = 16;
inline constexpr Size tile_size = lanes * lanes;

// The lower half of a sparse symmetric matrix, in column-major tiles of 8 x 8. They are numbered
// column by column, from the diagonal down, and include all that its Cholesky factor needs.
struct Tiles {
  Size count;         // Tile rows.
  Size banded;        // Tile rows before the border.
  Size slots;         // For each column in `numbers`.
  const int* starts;  // Each column's first tile, and then the number of tiles.
  const int* rows;    // Each tile's row.
  // For each column, the tiles' numbers: from the diagonal down the band, and then in the border.
  const int* numbers;
};

// The observed cells of a tensor spline surface, date by date, each date padded to whole lanes.
struct Tensor {
  Size dates, time_splines, delay_splines;
  Size delays;                 // Without padding.
  Size width;                  // With it.
  const Size* date_starts;     // dates + 1 offsets into the cells.
  const Size* time_first;      // Each date's first non-zero spline.
  const double* time_values;   // Its 4 values.
  const Size* delay_first;     // Likewise for each of `width` delays.
  const double* delay_values;  // Its 4 values.
  const double* delay_pairs;   // Its 16 products: value a times value a + b, at 4 a + b.
  const double* delay_basis;   // Dense: a spline's `width` values after another's.
};

// Up to 8 covariates. Cell (t, d) has by_date[8 t + c] + by_report[8 (t + d) + c].
struct CovariateLanes {
  const double* by_date;
  const double* by_report;
};

struct CountCells {
  Size size;
  const double* log_means;
  const double* counts;
  const double* used;  // 1 or 0.
  double* scores;      // Out: the derivative by the log mean.
  double* observed;    // Out: minus the second derivative.
  double* expected;    // Out: its expectation.
};

// The terms of the log-likelihood that involve the means, Σ y η - (y + θ) log(1 + μ / θ), and the
// derivatives by θ of that less Σ y log θ.
struct LikelihoodSums {
  double value, by_theta, by_theta_twice;
};

// Eight xoshiro256++ generators side by side, and a scalar one for the rare slow cases.
struct Generators {
  std::uint64_t state[4][lanes];
  Random* scalar;
};

// offset + Σ weights[k] × row columns[k] of a matrix with a column a draw.
struct Combination {
  Size terms;
  const int* columns;
  const double* weights;
  double offset;
};

// The most draws that one call handles. Numbers of draws are multiples of `float_lanes`.
inline constexpr Size draw_block = 256;

struct Kernels {
  const char* name;

  // Cholesky in place, with the diagonal's reciprocals apart. False if not positive definite.
  bool (*factor)(const Tiles&, double* matrix, double* reciprocals);
  // x = (L L')⁻¹ x.
  void (*solve)(const Tiles&, const double* factor, const double* reciprocals, double* x);
  // x = L'⁻¹ x for the rows from tile `first` on, where x has a row of `draws` for each of those.
  void (*back_substitute)(const Tiles&, const double* factor, const double* reciprocals, Size first,
                          Size draws, double* x);
  // The inverse's entries in the factor's pattern. `scratch` holds `slots` tiles.
  void (*invert)(const Tiles&, const double* factor, const double* reciprocals, double* inverse,
                 double* scratch);

  // Coefficients are time spline x delay spline, row-major. `scratch` is time_splines x width.
  void (*tensor_predict)(const Tensor&, const double* coefficients, const double* by_date,
                         const double* by_report, double* scratch, double* log_means);
  // The transpose of tensor_predict.
  void (*tensor_project)(const Tensor&, const double* cells, double* scratch, double* coefficients,
                         double* by_date, double* by_report);
  // Adds Σ w B_i B_(i+a) B_j B_(j+b) to pairs[(4 i + a) × row + 4 j + b], where row is
  // 4 × delay_splines rounded up to whole lanes. `scratch` holds one such row.
  void (*tensor_pairs)(const Tensor&, const double* weights, double* scratch, double* pairs);
  // Adds Σ w B_i B_j x_c to cross[8 (i × delay_splines + j) + c] and Σ_d w x_c to by_date[8 t + c].
  // `scratch` holds 8 × delay_splines.
  void (*tensor_cross)(const Tensor&, const CovariateLanes&, const double* weights, double* scratch,
                       double* cross, double* by_date);

  // An infinite theta is the Poisson limit.
  LikelihoodSums (*likelihood)(const CountCells&, double theta);

  void (*normals)(Generators&, Size draws, double* out);
  void (*combine)(const Combination&, const double* rows, Size draws, float* out);
  // With m = exp(min(combination, ceiling)): means += m, and variances += m² / theta. An infinite
  // theta needs no variances.
  void (*add_means)(const Combination&, const float* rows, float ceiling, double theta, Size draws,
                    float* means, float* variances);
  // intensities += gamma variates with these means, which are above 0, and variances.
  void (*add_gammas)(Generators&, const float* means, const float* variances, Size draws,
                     float* intensities);
  void (*poissons)(Generators&, const float* means, Size draws, double* counts);
};

// The instruction sets that this processor can run, fastest first, ended by a null pointer.
const Kernels* const* available();

// The fastest of them, or the one that the environment variable BELATED_INSTRUCTIONS names.
const Kernels& active();

}  // namespace kernels
}  // namespace belated
