#pragma once

#include <deque>
#include <vector>

#include "development/development.hpp"

namespace belated {

// How one past projection of one date compares with the reports that have come in since.
struct PastError {
  Index age;
  Flow expected;    // Of those reports.
  double excess;    // The net reports less the expected ones.
  double level;     // The date's estimated final count.
  double variance;  // The part of the squared coefficient of variation that was foreseen.
  double weight;    // More for recent and for complete errors.
};

class PastProjections {
 public:
  // The oldest projection that counts, in steps before now.
  static constexpr Index oldest = 60;

  PastProjections(Step step, const LadderConstants& constants);

  // Keeps the development's present projection, if it is one to learn from.
  void keep(const Development& development);
  Index size() const { return static_cast<Index>(projections_.size()); }

  // For the dates whose latest report was at this delay.
  std::vector<PastError> errors(const Development& development, Index heard) const;

 private:
  const LadderConstants& constants_;
  Eigen::ArrayXd recency_;  // By age.
  std::deque<Projection> projections_;
};

// The squared coefficient of variation of a date's cases to come that follows from the uncertainty
// of its level and of the ratios.
double foreseen_variance(const Projection& projection, const Projection::Date& date,
                         const LadderConstants& constants);

}  // namespace belated
