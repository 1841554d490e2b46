#pragma once

#include <vector>

#include "models/hazard/problem.hpp"
#include "models/hazard/spread.hpp"

namespace belated::hazard {

// The Laplace approximation at the most probable hyperparameters.
struct Laplace {
  bool converged = true;
  Vector hyperparameters;
  // The posterior of each with the others fixed, and the factor by which freeing them widens it.
  std::vector<Spread> spreads;
  Vector inflation;
  Vector sds;                        // rough posterior SDs
  Eigen::MatrixXd correlation_root;  // times independent normals gives their normal scores

  Vector mode;  // a position
  Sparse precision;
  // Each effect's distance from the centre of its prior, and its slopes by the position.
  Vector innovations;
  Sparse innovation_slopes;
  Vector prior_precisions;
};

// Draws from a posterior or a prior, a row each.
struct Draws {
  Table<double> states;
  Table<double> hyperparameters;
  bool converged = true;
};

// Integrates the effects out before it optimises the hyperparameters: the joint mode would have
// every SD at zero.
Laplace fit_laplace(const Problem& problem, const Poll& poll);

// From that fit, a mixture of normal approximations, each refitted at its own draw of the
// hyperparameters and of the generation time.
Draws draw_laplace(const Problem& problem, const Sampling& sampling);

}  // namespace belated::hazard
