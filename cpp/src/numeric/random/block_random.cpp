#include "numeric/random/block_random.hpp"

#include <algorithm>

namespace belated {

using kernels::draw_block;

void BlockRandom::normals(Index draws, double* out) {
  for (Index first = 0; first < draws; first += draw_block) {
    kernels::active().normals(generators_, std::min(draw_block, draws - first), out + first);
  }
}

void BlockRandom::negative_binomials(const double* means, double theta, Index draws, double* out) {
  alignas(64) float intensities[draw_block];
  alignas(64) double counts[draw_block];
  for (Index first = 0; first < draws; first += draw_block) {
    const Index size = std::min(draw_block, draws - first);
    const Index padded = round_up(size, kernels::float_lanes);
    std::fill_n(intensities, padded, 0.0f);
    kernels::active().add_intensities(generators_, {0, nullptr, nullptr, 0}, nullptr, 0, theta,
                                      padded, intensities);
    for (Index i = 0; i < size; ++i) intensities[i] *= static_cast<float>(means[first + i]);
    kernels::active().poissons(generators_, intensities, padded, counts);
    std::copy_n(counts, size, out + first);
  }
}

}  // namespace belated
