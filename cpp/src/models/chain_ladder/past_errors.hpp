#pragma once

#include <deque>
#include <vector>

#include "development/development.hpp"

namespace belated {

// How one past projection of one date compares with the reports that have come in since.
struct PastError {
  Index age;
  Flow expected;  // Of those reports.
  double excess;  // The net reports less the expected ones.
  Level level;
  double weight;  // More for recent and for complete errors.
};

class PastProjections {
 public:
  // The oldest projection that counts, in steps before now.
  static constexpr Index oldest = 60;

  PastProjections(Step step, const LadderConstants& constants);

  // Keeps the development's present projection, if it is one to learn from.
  void keep(const Development& development);
  Index size() const { return static_cast<Index>(projections_.size()); }

  // For dates at this horizon that had been heard of up to then; negative for forecasts.
  std::vector<PastError> errors(const Development& development, Index horizon) const;

 private:
  Eigen::ArrayXd recency_;  // By age.
  std::deque<Projection> projections_;
};

}  // namespace belated
