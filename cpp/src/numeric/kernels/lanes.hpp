#pragma once

#include <Eigen/Core>

#include "numeric/kernels/kernels.hpp"

// Eigen's expressions stay in registers only if all of them are inlined.
// Under a sanitizer that only makes the build slow.
#if defined(__GNUC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define BELATED_KERNEL __attribute__((flatten)) inline
#else
#define BELATED_KERNEL inline
#endif

namespace belated::kernels::BELATED_INSTRUCTION_SET {

using Lane = Eigen::Array<double, lanes, 1>;
using FloatLane = Eigen::Array<float, float_lanes, 1>;

inline Eigen::Map<Lane> at(double* first) { return Eigen::Map<Lane>(first); }
inline Eigen::Map<const Lane> at(const double* first) { return Eigen::Map<const Lane>(first); }
inline Eigen::Map<FloatLane> at(float* first) { return Eigen::Map<FloatLane>(first); }
inline Eigen::Map<const FloatLane> at(const float* first) {
  return Eigen::Map<const FloatLane>(first);
}

inline Size smaller(Size a, Size b) { return a < b ? a : b; }
inline Size larger(Size a, Size b) { return a < b ? b : a; }

template <typename Scalar>
void clear(Scalar* first, Size size) {
  for (Size i = 0; i < size; ++i) first[i] = 0;
}

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
