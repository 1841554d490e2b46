#include "numeric/random/ranks.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace belated {

using Eigen::Index;

void sort_counts(double* values, Index size) {
  const Eigen::Map<Eigen::ArrayXd> all(values, size);
  const double least = all.minCoeff(), range = all.maxCoeff() - least;
  if (!(range < 8 * static_cast<double>(size)) ||
      ((all - least).cast<int>().cast<double>() != all - least).any()) {
    std::sort(values, values + size);
    return;
  }
  std::vector<int> frequencies(static_cast<std::size_t>(range) + 1);
  for (Index k = 0; k < size; ++k) ++frequencies[static_cast<std::size_t>(values[k] - least)];
  for (std::size_t above = 0; above < frequencies.size(); ++above) {
    values = std::fill_n(values, frequencies[above], least + static_cast<double>(above));
  }
}

// A counting sort into fine buckets. Scores that share one are too close for their order to matter.
void arrange_by_rank(const double* sorted, const double* scores, Index size, double* out) {
  const Eigen::Map<const Eigen::ArrayXd> all(scores, size);
  const Index buckets = std::clamp<Index>(4 * size, 1024, 1 << 20);
  const double least = all.minCoeff();
  const double scale = static_cast<double>(buckets - 1) / std::max(all.maxCoeff() - least, 1e-300);
  const Eigen::ArrayXi bucket = ((all - least) * scale).cast<int>();
  std::vector<int> ranks(buckets + 1);
  for (Index k = 0; k < size; ++k) ++ranks[bucket[k] + 1];
  std::partial_sum(ranks.begin(), ranks.end(), ranks.begin());
  for (Index k = 0; k < size; ++k) out[k] = sorted[ranks[bucket[k]]++];
}

}  // namespace belated
