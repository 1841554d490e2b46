#pragma once

#include <utility>
#include <vector>

#include "models/hazard/density.hpp"

namespace belated::hazard {

// A sparse matrix that is summed again and again from entries that come in the same order. The
// first round finds each entry's slot, and later rounds only add.
class RepeatedSum {
 public:
  RepeatedSum(Index rows, Index columns) : matrix_(rows, columns) {}

  void start();
  void add(Index row, Index column, double value) {
    if (settled_) {
      matrix_.valuePtr()[slots_[next_++]] += value;
    } else {
      entries_.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
    }
  }
  const Sparse& finish();

 private:
  Sparse matrix_;
  std::vector<Eigen::Triplet<double>> entries_;
  std::vector<int> slots_;
  std::size_t next_ = 0;
  bool settled_ = false;
};

// A product of sparse matrices whose patterns never change. The first round finds its own.
class RepeatedProduct {
 public:
  const Sparse& of(const Sparse& left, const Sparse& right);

 private:
  Sparse product_;
  Vector sums_;
};

// The Gauss-Newton form of minus the log density's Hessian: each count and each prior contributes
// its own curvature along the gradient of its log mean. That is positive definite everywhere, and
// differs from the Hessian by terms whose expectation is zero.
class Curvature {
 public:
  explicit Curvature(const Problem& problem);

  // Position x position, at the density's latest position, whose Jacobian is given. The pattern
  // never changes.
  Sparse at(const Density& density, const Sparse& jacobian);
  // The slope of the latest of those by the last hyperparameter, the overdispersion.
  Sparse by_overdispersion(const Density& density, const Sparse& jacobian);

 private:
  // Each count's curvature by its log mean.
  struct Weights {
    Table<double> known;  // row x delay
    Vector missing;       // by group and report date
  };

  Weights weigh(const Reporting& reporting, const CountDistribution& distribution) const;
  Sparse sum(const Reporting& reporting, const Weights& weights, const Sparse& jacobian);
  void add_priors(const Density& density, double multiple);
  void add_row(const Reporting& reporting, const Weights& weights, Index row);
  void differentiate_logit(const Reporting& reporting, Index row, Index delay);
  void add_unknown(const Reporting& reporting, Index row, Index delay);

  const Problem& problem_;
  Weights weights_;
  std::vector<std::vector<Index>> columns_;  // by row: the parts of the state that its cells use
  std::vector<Index> local_;                 // by part of the state: its place in the current row's
  // By those places, the slopes of the log of the cases not yet reported and of a logit hazard.
  Vector unreported_;
  std::vector<std::pair<Index, double>> logit_;
  Eigen::MatrixXd half_;        // with its transpose, the current row's curvature
  RepeatedSum lower_;           // state x state, the lower triangle
  RepeatedSum missing_slopes_;  // report date x state: of the means of equation 25
  RepeatedProduct by_position_, whole_;
};

}  // namespace belated::hazard
