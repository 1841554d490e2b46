#include "numeric/random/block_random.hpp"

#include <algorithm>

namespace belated {

using kernels::draw_block;

void BlockRandom::normals(Index draws, double* out) {
  for (Index first = 0; first < draws; first += draw_block) {
    kernels::active().normals(generators_, std::min(draw_block, draws - first), out + first);
  }
}

void BlockRandom::unit_gammas(double shape, Index draws, float* out) {
  alignas(64) float means[draw_block], variances[draw_block];
  std::fill_n(means, draw_block, 1.0f);
  std::fill_n(variances, draw_block, static_cast<float>(1 / shape));
  std::fill_n(out, draws, 0.0f);
  for (Index first = 0; first < draws; first += draw_block) {
    kernels::active().add_gammas(generators_, means, variances, std::min(draw_block, draws - first),
                                 out + first);
  }
}

void BlockRandom::negative_binomials(const double* means, double theta, Index draws, double* out) {
  alignas(64) float intensities[draw_block];
  alignas(64) double counts[draw_block];
  for (Index first = 0; first < draws; first += draw_block) {
    const Index size = std::min(draw_block, draws - first);
    const Index padded = round_up(size, kernels::float_lanes);
    unit_gammas(theta, padded, intensities);
    for (Index i = 0; i < size; ++i) intensities[i] *= static_cast<float>(means[first + i]);
    kernels::active().poissons(generators_, intensities, padded, counts);
    std::copy_n(counts, size, out + first);
  }
}

}  // namespace belated
