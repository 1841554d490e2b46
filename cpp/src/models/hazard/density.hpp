#pragma once

#include <utility>
#include <vector>

#include "models/hazard/correlation.hpp"
#include "models/hazard/counts.hpp"
#include "models/hazard/expectation.hpp"
#include "models/hazard/reporting.hpp"

namespace belated::hazard {

// The joint log density of the data, the effects and the hyperparameters, with every constant.
// It owns its workspace, so each thread needs its own; the problem must outlive it.
class Density {
 public:
  explicit Density(const Problem& problem);

  void set_hyperparameters(const Vector& hyperparameters);

  double at_position(const Vector& position, Vector& by_position);
  double at_state(const Vector& state, Vector& by_state);

  // These refer to the latest evaluation.
  const Vector& by_hyperparameters() const { return by_hyperparameters_; }
  const Reporting& reporting() const { return reporting_; }
  const Expectation& expectation() const { return expectation_; }
  const Vector& state() const { return state_; }  // only after at_position

  const Problem& problem() const { return problem_; }
  const Vector& hyperparameters() const { return hyperparameters_; }
  // One over each effect's prior variance.
  const Vector& prior_precisions() const { return precisions_; }
  const Correlation& correlation_of(Index effect) const { return correlations_[effect]; }

  // How far an effect lies from the centre of its normal prior.
  double innovation(const Vector& state, Index effect) const {
    const Index previous = problem_.priors.previous[effect];
    return state[effect] - problem_.priors.mean[effect] -
           (previous >= 0 ? correlations_[effect].carry * state[previous] : 0);
  }

 private:
  double log_prior(const Vector& state, Vector& by_state);
  double log_likelihood(const Vector& state, Vector& by_state);

  const Problem& problem_;
  Expectation expectation_;
  Reporting reporting_;
  std::vector<std::pair<double, double>> tallies_;  // each distinct count, and how often it occurs

  // What depends on the hyperparameters alone.
  Vector hyperparameters_, precisions_, constant_slopes_;
  std::vector<Correlation> correlations_;
  double constant_ = 0;

  Vector state_, by_state_, by_hyperparameters_, by_missing_mean_, by_log_probability_;
};

// Stands in for minus the second derivative of the log prior of a logarithm whose exponential is
// normal with this SD. It is exact at that prior's mode, and positive everywhere.
inline double logarithm_curvature(double logarithm, double sd) {
  return 1 + std::exp(2 * logarithm) / (sd * sd);
}

}  // namespace belated::hazard
