#pragma once

#include <atomic>
#include <limits>
#include <string>
#include <vector>

#include "regression/design.hpp"
#include "regression/likelihood.hpp"
#include "regression/newton_step.hpp"
#include "regression/penalty.hpp"

namespace belated {

// Penalised count regression: the one fitting loop under PSpline, Additive and season.
// It minimises the convex objective -log-likelihood + penalties + asymmetric penalties.
class Regression {
 public:
  // Where a fit starts, and where it ends.
  struct State {
    Eigen::VectorXd coefficients;
    Eigen::VectorXd thetas;  // One for each class of cells.
  };

  struct Settings {
    // If so, thetas start finite, and stop at CountLikelihood::largest_theta.
    bool estimate_theta = false;
    // Stop when a step promises less than this much log-likelihood.
    double tolerance = 1e-8;
    int max_iterations = 200;
    // A cap on every κ, for approaching hard constraints by stages.
    double largest_kappa = std::numeric_limits<double>::infinity();
    const std::atomic<bool>* cancel = nullptr;
  };

  // The design must outlive the regression. Coefficients start at 0, and thetas at infinity.
  Regression(Design& design, Observations observations, std::vector<Penalty> penalties,
             Constraints constraints = {});

  const State& state() const { return state_; }
  void set_state(const State& state);
  const std::vector<Penalty>& penalties() const { return penalties_; }
  const PenaltyMatrix& penalty_matrix() const { return penalty_matrix_; }
  void set_lambda(Index penalty, double lambda) { penalties_[penalty].lambda = lambda; }

  // Newton's method from the present state. True if it converged.
  bool fit(const Settings& settings);

  // The rest describes the last fit.
  int iterations() const { return iterations_; }  // Over all fits.
  const CountLikelihood& likelihood() const { return likelihood_; }
  double log_likelihood() const { return value_ + likelihood_.constant(state_.thetas); }
  double penalised_log_likelihood() const { return log_likelihood() - penalty_value(); }

  // A class's theta, with the top of its range reported as the Poisson limit, infinity.
  double estimated_theta(Index index) const;

  enum class Information { expected, observed };

  // Factors X' W X + P, where P holds the penalties and the constraints in force. All factors
  // share their storage, so each lasts until the next call of anything that is not const.
  TileCholesky& precision(Information kind = Information::expected);

  // trace((X' W X + P)⁻¹ X' W X).
  double edf() { return edf(precision().inverse()); }
  // The same, from the inverse of the last precision.
  double edf(const TileMatrix& covariance) const {
    return covariance.trace_of_product(information_);
  }

  // The precision for drawing coefficients. It also holds each slack constraint to about its
  // slack, since normal draws would otherwise cross it freely, and raises the information on the
  // coefficients from `first_floored` on to at least `floor`.
  TileCholesky& sampling_precision(Index first_floored = 0, double floor = 0);

  // The factor behind the last Newton step: the observed precision, one step out of date.
  TileCholesky& last_precision() { return step_.cholesky(); }

 private:
  void evaluate();
  double penalty_value() const;
  void assemble(const double* weights);
  void find_gradient();
  bool search_along_step(double fall);
  double improve_thetas();

  Design& design_;
  CountLikelihood likelihood_;
  std::vector<Penalty> penalties_;
  TileShape shape_;
  NewtonStep step_;
  TileMatrix information_;
  PenaltyMatrix penalty_matrix_;
  Aligned<double> gradient_;
  State state_;
  double value_ = 0;  // The part of the log-likelihood that depends on the means.
  bool evaluated_ = false;
  const double* assembled_ = nullptr;  // The weights in `information_`, while they are current.
  int iterations_ = 0;
};

// The warning for a fit that returned false.
std::string not_converged(int iterations);

}  // namespace belated
