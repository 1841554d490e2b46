#pragma once

#include <vector>

#include "regression/penalty.hpp"

namespace belated {

// Minimises the local model of the objective: g' s + ½ s' (F + P) s plus the asymmetric penalties,
// which are kept exact. Trying sets of active constraints here costs a factorisation each, far less
// than the Newton iteration that it saves.
class NewtonStep {
 public:
  NewtonStep(const TileShape& shape, Constraints constraints);
  NewtonStep(const NewtonStep&) = delete;
  NewtonStep& operator=(const NewtonStep&) = delete;

  void cap_kappas(double largest) { largest_kappa_ = largest; }

  // The asymmetric penalties at some coefficients.
  double penalty(const double* coefficients) const;

  // Finds the step, and returns how fast the objective falls along it at the least: above 0 until
  // the optimum. `gradient` is that of the smooth terms.
  double find(const TileMatrix& information, const PenaltyMatrix& penalties, const double* gradient,
              const double* coefficients);
  const double* step() const { return step_.data(); }

  // Factors F + P + the constraints in force at `coefficients`. With `hold_slack`, the others
  // count too, each as a normal prior whose standard deviation is its slack.
  TileCholesky& factor_at(const TileMatrix& information, const PenaltyMatrix& penalties,
                          const double* coefficients, bool hold_slack);
  TileCholesky& cholesky() { return cholesky_; }

 private:
  double kappa(Index row) const { return std::min(constraints_.kappas[row], largest_kappa_); }
  void measure_excess(const double* coefficients);
  // With `again`, the two matrices are those of the last call.
  void factor(const TileMatrix& information, const PenaltyMatrix& penalties, bool again = false);
  void solve_active(const double* gradient);
  double move_towards_target(const double* gradient);

  Constraints constraints_;
  OuterProducts products_;  // Of the constraints.
  double largest_kappa_;
  TileCholesky cholesky_;
  Aligned<double> smooth_;  // The entries of F + P, if there are constraints to try.
  // For each constraint: a' β - bound, that plus a' step, that plus a' target, and its weight in
  // the present factor.
  std::vector<double> excess_, stepped_, targeted_, weights_;
  // The best step so far and the latest candidate, each with its product with F + P.
  Aligned<double> step_, curved_step_, target_, curved_target_;
};

}  // namespace belated
