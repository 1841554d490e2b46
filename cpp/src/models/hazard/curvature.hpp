#pragma once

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

// The Gauss-Newton form of minus the log density's Hessian: each count and each prior contributes
// its own curvature along the gradient of its log mean. That is positive definite everywhere, and
// differs from the Hessian by terms whose expectation is zero.
class Curvature {
 public:
  explicit Curvature(const Problem& problem);

  // Position x position, at the density's latest position, whose Jacobian is given. The pattern
  // never changes.
  Sparse at(const Density& density, const CountDistribution& distribution, const Sparse& jacobian);

 private:
  void add_priors(const Density& density);
  void differentiate_row(const Reporting& reporting, Index row);
  void add_known(const Reporting& reporting, const CountDistribution& distribution, Index row);
  void add_unknown(const Reporting& reporting, Index row);

  const Problem& problem_;
  std::vector<std::vector<Index>> columns_;  // by row: the parts of the state that its cells use
  std::vector<Index> local_;                 // by part of the state: its place in the current row's
  Table<double> slopes_;                     // delay x column: of the current row's log means
  RepeatedSum lower_;                        // state x state, the lower triangle
  RepeatedSum missing_slopes_;               // report date x state: of the means of equation 25
};

}  // namespace belated::hazard
