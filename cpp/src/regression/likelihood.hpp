#pragma once

#include <utility>
#include <vector>

#include "numeric/algebra/aligned.hpp"

namespace belated {

// A regression's response, a cell for each row of its design.
struct Observations {
  Aligned<double> counts, used, offsets;
  // Cells come in classes, each with a theta of its own. Where each class ends.
  std::vector<Index> class_ends;

  void add(double count, double offset = 0);
  // A cell that the design has but the likelihood ignores.
  void skip();
  // Pads the class to whole lanes with skipped cells. Where another class follows, the design
  // needs rows for those too.
  void end_class();
  Index size() const { return static_cast<Index>(counts.size()); }
};

// The negative binomial log-likelihood, with variance μ + μ² / θ. An infinite θ is Poisson.
class CountLikelihood {
 public:
  explicit CountLikelihood(Observations observations);

  Index classes() const { return static_cast<Index>(classes_.size()); }
  Index used_cells() const { return used_cells_; }
  const Observations& observations() const { return observations_; }

  // Write X β here, call add_offsets(), then evaluate() for any number of thetas.
  double* log_means() { return log_means_.data(); }
  const double* log_means() const { return log_means_.data(); }
  void add_offsets();

  // Gives the terms that depend on the means, and refreshes the derivatives below.
  double evaluate(const Eigen::VectorXd& thetas);
  // The other terms.
  double constant(const Eigen::VectorXd& thetas) const;
  // How much of evaluate()'s result may be rounding error.
  double noise() const { return noise_; }

  // By each cell's log mean: the derivative, minus the second derivative, and its expectation.
  const double* scores() const { return scores_.data(); }
  const double* observed_weights() const { return observed_.data(); }
  const double* expected_weights() const { return expected_.data(); }

  // The first and second derivatives by a class's log theta, at the last evaluation.
  std::pair<double, double> by_log_theta(Index index, double theta) const;
  // One Newton step on a class's log theta at fixed means, and the gain that it promises.
  struct ThetaStep {
    double theta, gain;
  };
  ThetaStep theta_step(Index index, double theta) const;
  // Past this theta, no count of the class could be told from Poisson.
  double largest_theta(Index index) const;

 private:
  struct Class {
    Index begin, end;
    std::vector<std::pair<double, double>> frequencies;  // Of each distinct count above 0.
    kernels::LikelihoodSums sums;
  };

  Observations observations_;
  std::vector<Class> classes_;
  Index used_cells_ = 0;
  bool has_offsets_ = false;
  double log_factorials_ = 0, noise_ = 0;
  Aligned<double> log_means_, scores_, observed_, expected_;
};

}  // namespace belated
