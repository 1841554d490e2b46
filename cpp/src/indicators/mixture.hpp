#pragma once

#include <vector>

#include "indicators/series.hpp"

namespace belated::indicators {

// Equally likely normal distributions. Each is what one draw of the final counts would say, so the
// mixture holds both the nowcast's uncertainty and the counts' own noise. It is solved rather than
// sampled, so that an interval and a probability cannot contradict each other.
class NormalMixture {
 public:
  void add(double mean, double sd) { parts_.push_back({mean, sd}); }
  int size() const { return static_cast<int>(parts_.size()); }
  Estimate estimate(double level, double steady) const;

 private:
  struct Part {
    double mean, sd;
  };
  double quantile(double level) const;

  std::vector<Part> parts_;
};

// How many parts a mixture over these dates' draws needs: one a draw, but enough to cover the
// overdispersion's posterior, and as many for each draw.
int mixture_size(const Draws& counts, int last_date);

inline constexpr Estimate no_estimate{missing, missing, missing, missing};

}  // namespace belated::indicators
