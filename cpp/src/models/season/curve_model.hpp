#pragma once

#include <optional>
#include <vector>

#include "belated/season.hpp"
#include "numeric/splines/bspline.hpp"
#include "regression/design.hpp"
#include "regression/regression.hpp"

namespace belated {

inline constexpr Index days_in_week = 7;
inline constexpr int highest_degree = 10;

// Appends the splines' values at a time to the row being built.
void add_splines(const BSplines& basis, double time, SparseRows& rows);

// The nearest time from an open basis's first count to its last.
double within_counts(const BSplines& basis, double step, double time);

// log mean = level + log exposure + spline(time) + weekday effect, as a Regression.
// The coefficients are the splines', then the weekdays'.
class CurveModel {
 public:
  // The data must outlive the model.
  CurveModel(const SeasonCounts& data, const SeasonOptions& options,
             const std::atomic<bool>* cancel);
  CurveModel(const CurveModel&) = delete;
  CurveModel& operator=(const CurveModel&) = delete;

  const BSplines& basis() const { return basis_; }
  double level() const { return level_; }
  Index coefficients() const { return basis_.size + (data_.weekdays.empty() ? 0 : days_in_week); }
  Regression& regression() { return *regression_; }
  double lambda() const { return regression_->penalties().front().lambda; }
  double theta() const { return regression_->state().thetas[0]; }
  Index penalty_rank() const { return penalty_rank_; }
  const Eigen::VectorXd& counts() const { return counts_; }

  // Takes one draw of the uncertain counts. The next fit starts from the last.
  void use_draw(Index draw);

  // True if the fit converged.
  bool fit(double lambda, double theta, double tolerance = 1e-6);

  // Normal draws about the mode go wrong where counts are 0 for long: the log mean is then very
  // low and very uncertain, and its upper tail holds outbreaks that the zeros rule out. This moves
  // the fit to a normal distribution that respects them. True if that converged.
  bool respect_zeros();
  // Back to the plain likelihood.
  void forget_zeros();

 private:
  void rebuild();

  const SeasonCounts& data_;
  BSplines basis_;
  SparseDesign design_;
  std::vector<Penalty> penalties_;
  Index penalty_rank_;
  double level_;
  Eigen::VectorXd counts_, offsets_;
  Eigen::VectorXd lifts_;  // What respect_zeros() adds to the offsets.
  Regression::Settings settings_;
  std::optional<Regression> regression_;
};

}  // namespace belated
