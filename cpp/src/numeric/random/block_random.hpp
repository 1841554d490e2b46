#pragma once

#include "numeric/algebra/aligned.hpp"
#include "numeric/random/random.hpp"

namespace belated {

// The generators that the vector kernels draw from.
class BlockRandom {
 public:
  explicit BlockRandom(const Random& source) : scalar_(source) {
    for (auto& word : generators_.state) {
      for (std::uint64_t& lane : word) lane = scalar_.bits();
    }
    generators_.scalar = &scalar_;
  }
  BlockRandom(const BlockRandom&) = delete;
  BlockRandom& operator=(const BlockRandom&) = delete;

  kernels::Generators& generators() { return generators_; }

  // Any number of standard normal draws.
  void normals(Index draws, double* out);
  // Gamma variates of mean 1, in a multiple of `float_lanes`.
  void unit_gammas(double shape, Index draws, float* out);
  // Any number of negative binomial draws, each with a mean of its own.
  void negative_binomials(const double* means, double theta, Index draws, double* out);

 private:
  Random scalar_;
  kernels::Generators generators_;
};

}  // namespace belated
