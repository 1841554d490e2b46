#pragma once

#include <cstdint>

#include "models/hazard/laplace.hpp"

// What follows from draws of the state. Each result has a row a draw.
namespace belated::hazard {

using DrawsView = Eigen::Ref<const Table<double>>;

struct Posterior {
  Problem problem;
  std::shared_ptr<const HazardFit> fit;
  // The code and text of each warning from a sampler other than Laplace's method.
  std::vector<std::pair<std::string, std::string>> warnings;
};

Draws draw_prior(const Problem& problem, Index draws, std::uint64_t seed, const Poll& poll);

struct Outstanding {
  // A column for each row of the problem: the cases that it has yet to get.
  Table<double> cases;
  // By group: the share of the draws in which a cell's mean was held to its limit.
  Vector held;
};

// With `include_missing` the cases include those with no reference date, reported or not. With
// `disrupted`, each draw has a Disruption.
Outstanding draw_outstanding(const Problem& problem, const DrawsView& states,
                             const DrawsView& hyperparameters, bool include_missing, bool disrupted,
                             const Sampling& sampling);

// A column for each delay of each of `rows`.
Table<double> delay_probabilities(const Problem& problem, const DrawsView& states,
                                  const Indices& rows, const Poll& poll);

// These two have a column an observation: the observed cells row by row, then the missing counts
// that the likelihood uses.
Table<double> replicate(const Problem& problem, const DrawsView& states,
                        const DrawsView& hyperparameters, std::uint64_t seed, const Poll& poll);
Table<double> pointwise_log_likelihood(const Problem& problem, const DrawsView& states,
                                       const DrawsView& hyperparameters, const Poll& poll);

}  // namespace belated::hazard
