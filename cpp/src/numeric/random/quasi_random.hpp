#pragma once

#include <Eigen/Core>
#include <array>

#include "numeric/random/random.hpp"

namespace belated {

// Points that each give one normal and two Poisson variates. Any one point is a fair draw, but
// together they are spread evenly, so that their quantiles carry little Monte Carlo error.
class QuasiRandom {
 public:
  QuasiRandom(Eigen::Index size, Random random);

  Eigen::Index size() const { return normals_.size(); }
  double normal(Eigen::Index point) const { return normals_[point]; }
  // `which` is 0 or 1.
  double poisson(Eigen::Index point, int which, double mean) const;

 private:
  Eigen::ArrayXd normals_;
  std::array<Eigen::ArrayXd, 2> uniforms_,
      scores_;  // The scores are the uniforms' normal quantiles.
};

}  // namespace belated
