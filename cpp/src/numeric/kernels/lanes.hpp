#pragma once

#include <Eigen/Core>

#include "numeric/kernels/kernels.hpp"

// Eigen's expressions stay in registers only if all of them are inlined. A kernel asks for that of
// all that it calls. MSVC has no such request, so there each helper asks for itself. Under a
// sanitizer it would only make the build slow.
#if defined(_MSC_VER) && !defined(__clang__)
#define BELATED_KERNEL inline
#define BELATED_HELPER __forceinline
#elif defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define BELATED_KERNEL inline
#define BELATED_HELPER inline
#else
#define BELATED_KERNEL __attribute__((flatten)) inline
#define BELATED_HELPER __attribute__((always_inline)) inline
#endif

namespace belated::kernels::BELATED_INSTRUCTION_SET {

using Lane = Eigen::Array<double, lanes, 1>;
using FloatLane = Eigen::Array<float, float_lanes, 1>;

BELATED_HELPER Eigen::Map<Lane> at(double* first) { return Eigen::Map<Lane>(first); }
BELATED_HELPER Eigen::Map<const Lane> at(const double* first) {
  return Eigen::Map<const Lane>(first);
}
BELATED_HELPER Eigen::Map<FloatLane> at(float* first) { return Eigen::Map<FloatLane>(first); }
BELATED_HELPER Eigen::Map<const FloatLane> at(const float* first) {
  return Eigen::Map<const FloatLane>(first);
}

BELATED_HELPER Size smaller(Size a, Size b) { return a < b ? a : b; }
BELATED_HELPER Size larger(Size a, Size b) { return a < b ? b : a; }

template <typename Scalar>
BELATED_HELPER void clear(Scalar* first, Size size) {
  for (Size i = 0; i < size; ++i) first[i] = 0;
}

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
