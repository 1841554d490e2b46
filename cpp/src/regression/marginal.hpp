#pragma once

#include <vector>

#include "regression/regression.hpp"

namespace belated {

// A scaled inverse chi-squared prior on a penalty's variance 1 / λ: as if `weight` effects of this
// standard deviation had been seen.
struct DeviationPrior {
  double deviation, weight;
};

// Smoothing by Laplace marginal likelihood, for a regression on a SparseDesign.
class MarginalFit {
 public:
  // `priors` belong to the first penalties, whose rows together must be linearly independent.
  MarginalFit(Regression& regression, SparseDesign& design, std::vector<DeviationPrior> priors);

  // Estimates the lambdas, the thetas and the coefficients. True if they settled.
  bool estimate(int max_iterations, const std::atomic<bool>* cancel);

  // Estimates the coefficients alone, at the present thetas and these standard deviations.
  bool fit_at(const Eigen::VectorXd& deviations, const std::atomic<bool>* cancel);

  // The rest describes the last fit.
  Eigen::VectorXd deviations() const;
  const TileCholesky& precision() const { return *precision_; }
  const TileMatrix& covariance() const { return *covariance_; }
  double edf() const;

  // The mode, moved to the posterior mean to first order. Few counts skew the posterior, and normal
  // draws about the mode would overstate every mean by exp(variance / 2).
  Eigen::VectorXd posterior_mean();

 private:
  bool finish(Regression::Settings settings);
  void measure();
  double update_lambdas();
  double update_thetas();

  Regression& regression_;
  SparseDesign& design_;
  std::vector<DeviationPrior> priors_;
  // Of the tolerances: the same change gains more in a larger window, but matters no more.
  double scale_;
  TileCholesky* precision_ = nullptr;
  const TileMatrix* covariance_ = nullptr;
  std::vector<double> variances_;  // Of each cell's log mean.
};

}  // namespace belated
