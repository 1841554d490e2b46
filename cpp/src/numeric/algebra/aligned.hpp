#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <new>
#include <vector>

#include "numeric/kernels/kernels.hpp"

namespace belated {

using Index = Eigen::Index;

constexpr Index round_up(Index size, Index multiple = kernels::lanes) {
  return (size + multiple - 1) / multiple * multiple;
}

// Starts on a cache line: a vector load that straddles two lines costs double.
template <typename T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t line{64};

  CacheLineAllocator() = default;
  template <typename U>
  CacheLineAllocator(const CacheLineAllocator<U>&) {}

  T* allocate(std::size_t size) { return static_cast<T*>(::operator new(size * sizeof(T), line)); }
  void deallocate(T* first, std::size_t) { ::operator delete(first, line); }
  bool operator==(const CacheLineAllocator&) const { return true; }
  bool operator!=(const CacheLineAllocator&) const { return false; }
};

template <typename T>
using Aligned = std::vector<T, CacheLineAllocator<T>>;

}  // namespace belated
