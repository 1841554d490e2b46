#pragma once

#include <cstdint>

#include "numeric/random/purposes.hpp"

namespace belated {

// xoshiro256++ (Blackman and Vigna 2021), with distributions of our own, because those of
// <random> differ between standard libraries.
class Random {
 public:
  // Different triples give unrelated sequences.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0, Purpose purpose = Purpose::general);

  std::uint64_t bits() {
    const std::uint64_t result = rotate(state_[0] + state_[3], 23) + state_[0];
    const std::uint64_t shifted = state_[1] << 17;
    state_[2] ^= state_[0];
    state_[3] ^= state_[1];
    state_[1] ^= state_[2];
    state_[0] ^= state_[3];
    state_[2] ^= shifted;
    state_[3] = rotate(state_[3], 45);
    return result;
  }

  // Strictly between 0 and 1.
  double uniform() {
    return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12)) + 0.5) * 0x1p-52;
  }

  double normal();
  // With scale 1.
  double gamma(double shape);
  // A mean that is not finite comes back as it is, for the caller to detect.
  double poisson(double mean);
  // Variance mean + mean² / theta; an infinite theta is the Poisson limit.
  double negative_binomial(double mean, double theta);

 private:
  static std::uint64_t rotate(std::uint64_t word, int by) {
    return (word << by) | (word >> (64 - by));
  }
  double poisson_by_rejection(double mean);

  std::uint64_t state_[4];
  double spare_normal_ = 0;
  bool has_spare_normal_ = false;
};

// Whether the proposal d (1 + y)³ for a gamma variate of shape d + 1/3 stands.
bool gamma_proposal_accepted(double d, double y, double uniform);

}  // namespace belated
