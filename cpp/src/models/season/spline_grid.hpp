#pragma once

#include <vector>

#include "belated/season.hpp"
#include "numeric/algebra/sparse_rows.hpp"

namespace belated {

// Sampled splines on an even grid. A point's heights are computed whenever they are wanted, which
// is faster than reading them from a table too large for the cache.
class SplineGrid {
 public:
  SplineGrid(const SampledSplines& splines, double start, double end, double step);

  Index intervals() const { return intervals_; }
  // Writes a height for each draw, in units of exp(level), padded to whole vectors.
  void operator()(Index point, float* heights) const;

 private:
  void evaluate(const SparseRows& rows, Index point, float* heights) const;

  Index splines_, width_, intervals_;
  float ceiling_;
  // The splines at each point; and where the point lies beyond the counts, at the nearest count.
  SparseRows rows_, inner_rows_;
  // The coefficients, a block of draws after another, as the kernel takes them.
  Aligned<float> blocks_;
};

}  // namespace belated
