#pragma once

#include "models/hazard/ascent.hpp"
#include "models/hazard/curvature.hpp"
#include "models/hazard/precision.hpp"
#include "numeric/random/block_random.hpp"

namespace belated::hazard {

// The slope of the hyperparameters' log posterior, with the effects integrated out.
struct MarginalSlope {
  Vector gradient;
  Vector stiffness;  // a rough, positive stand-in for minus the Hessian's diagonal
};

// The normal approximation to the effects' posterior, given the hyperparameters.
class Conditional {
 public:
  Conditional(const Problem& problem, const Poll& poll);

  // Finds the mode, to within `tolerance` in log density, and the precision there. Returns whether
  // the search converged. All that follows refers to the latest fit.
  bool fit(const Vector& hyperparameters, const Vector& start, double tolerance);

  const Vector& mode() const { return mode_.at; }
  const Vector& state() const { return state_; }
  const Sparse& precision() const { return matrix_; }
  // Effect x position: the slopes of each effect's distance from the centre of its prior.
  Sparse innovation_slopes() const;
  const Density& density() const { return density_; }

  MarginalSlope marginal_slope();

  // How far the mean of the state lies from its mode, from this many pairs of draws.
  Vector skew(int pairs, BlockRandom& random);

  // Draws of the state, a row each. The state is taken as linear in the position: the data pin
  // down sums of latent counts far better than their terms, and curvature would undo that.
  Table<double> draw(Index draws, const Vector& skew, BlockRandom& random);

 private:
  struct Deviation {
    Vector of_state;
    double log_probability;  // up to a constant
  };

  void refresh_precision();
  // Of the two rows' products with the position. The precision must link all their entries.
  double covariance(const Sparse& first, Index first_row, const Sparse& second,
                    Index second_row) const;
  void add_overdispersion_slope(MarginalSlope& slope);
  Deviation deviation(BlockRandom& random);
  bool far_above(const Deviation& deviation) const;
  double log_weight(const Vector& mean, const Deviation& deviation);
  double least_log_weight(const Vector& mean, BlockRandom& random);

  const Problem& problem_;
  const Poll& poll_;
  Density density_;
  Curvature curvature_;
  Precision factor_;
  Point mode_;
  Vector state_;
  Sparse jacobian_, matrix_;
  std::vector<Deviation> unused_;  // drawn from the latest fit
};

}  // namespace belated::hazard
