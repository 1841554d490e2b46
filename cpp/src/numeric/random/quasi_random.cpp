#include "numeric/random/quasi_random.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/special.hpp"

namespace belated {

using Eigen::Index;

// The normal variate has a stratum for each point. The others step round the unit interval by
// irrational amounts, from a random start.
QuasiRandom::QuasiRandom(Index size, Random random) : normals_(size) {
  const std::array<double, 2> strides = {(std::sqrt(5.0) - 1) / 2, std::sqrt(2.0) - 1};
  const auto inside = [](double uniform) { return std::clamp(uniform, 1e-12, 1 - 1e-12); };
  for (Index k = 0; k < size; ++k) {
    const double uniform = (static_cast<double>(k) + random.uniform()) / static_cast<double>(size);
    normals_[k] = normal_quantile(inside(uniform));
  }
  for (std::size_t which = 0; which < strides.size(); ++which) {
    uniforms_[which].resize(size);
    double uniform = random.uniform();
    for (double& each : uniforms_[which]) {
      uniform += strides[which];
      uniform -= std::floor(uniform);
      each = inside(uniform);
    }
    scores_[which] = uniforms_[which].unaryExpr(&normal_quantile);
  }
}

// By inversion, which for all but small means follows from the Cornish-Fisher expansion.
double QuasiRandom::poisson(Index point, int which, double mean) const {
  constexpr double largest_summed = 10;
  if (mean > largest_summed) {
    const double z = scores_[which][point], root = std::sqrt(mean);
    return std::max(
        std::floor(mean + root * z + (z * z + 2) / 6 - (2 * z + z * z * z) / (72 * root)), 0.0);
  }
  double remaining = uniforms_[which][point];
  if (remaining < 1 - mean) return 0;
  double count = 0;
  for (double mass = std::exp(-mean); remaining > mass && mass > 0; mass *= mean / count) {
    remaining -= mass;
    ++count;
  }
  return count;
}

}  // namespace belated
