#pragma once

#include <vector>

#include "belated/model.hpp"
#include "models/chain_ladder/projection.hpp"

namespace belated {

// How past projections compare with the reports that have come in since, whole or in part.
class PastErrors {
 public:
  // The oldest projection that counts, in steps before now.
  static constexpr Index oldest = 60;

  explicit PastErrors(Index horizons) : errors_(horizons) {}

  // `development` stands at the date on which it made the projection.
  void add(const Development& development, const Projection& projection);

  // By horizon: the squared coefficient of variation of the cases to come, beyond Poisson noise and
  // the uncertainty of the level.
  Eigen::VectorXd variances() const;

  // Horizon x draw: standard normal scores that move together as the past errors did. Each draw
  // is a random blend of the past dates. The blends depend on the seed alone, so groups that never
  // see each other also move together just as far as their errors have.
  Table<double> scores(Index horizons, const Sampling& sampling) const;

 private:
  struct Error {
    Index age;
    double value, noise, weight;  // `noise` is the variance that is already accounted for.
  };

  std::vector<std::vector<Error>> errors_;
};

}  // namespace belated
