#pragma once

#include "models/hazard/problem.hpp"

namespace belated::hazard {

// Equations 5 to 9: from a position to its state. A position is the effects, but with log latent
// counts in the stead of those that are `replaced`; that change of variables has unit Jacobian.
class Expectation {
 public:
  explicit Expectation(const Problem& problem);

  void state_at(const Vector& position, Vector& state) { propagate(position, true, state); }
  void state_of_effects(const Vector& effects, Vector& state) { propagate(effects, false, state); }

  // These two refer to the latest call of state_at. The first uses up `by_state`.
  void pull_back(Vector& by_state, Vector& by_position) const;
  // State x position. Its pattern never changes.
  Sparse jacobian() const;

  // Whether the Jacobian is the same everywhere.
  bool linear() const { return problem_.seeds() == 1 && problem_.latent_delay.cols() == 1; }

 private:
  void propagate(const Vector& input, bool replacing, Vector& state);
  Index growth_place(Index group, Index step) const {
    return group * (problem_.latent_steps() - problem_.seeds()) + step - problem_.seeds();
  }

  const Problem& problem_;
  // The share that each lag has in the sums of equations 7 and 8.
  Table<double> renewal_shares_;
  Table<double> delay_shares_;
};

}  // namespace belated::hazard
