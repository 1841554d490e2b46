#pragma once

#include <vector>

#include "belated/season.hpp"
#include "numeric/algebra/sparse_rows.hpp"

namespace belated {

// The same splines with one draw, the mean of them all.
SampledSplines mean_spline(const SampledSplines& splines);

// Sampled splines on an even grid. A point's heights are computed whenever they are wanted, which
// is faster than reading them from a table too large for the cache.
class SplineGrid {
 public:
  SplineGrid(const SampledSplines& splines, double start, double end, double step);

  Index intervals() const { return intervals_; }
  // Adds weight x height, in units of exp(level), to each draw's sum. The weight is above 0, and
  // the sums are padded to whole vectors.
  void operator()(Index point, float weight, float* sums) const;

 private:
  void add(const SparseRows& rows, Index point, float weight, float* sums) const;

  Index splines_, width_, intervals_;
  float ceiling_;
  // The splines at each point; and where the point lies beyond the counts, at the nearest count.
  SparseRows rows_, inner_rows_;
  // The coefficients, a block of draws after another, as the kernel takes them.
  Aligned<float> blocks_;
};

}  // namespace belated
