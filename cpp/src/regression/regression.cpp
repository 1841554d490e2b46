#include "regression/regression.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"

namespace belated {
namespace {

TileShape joint_shape(const Design& design, const std::vector<Penalty>& penalties,
                      const Constraints& constraints) {
  TilePattern pattern = design.pattern();
  for (const Penalty& penalty : penalties) pattern.include(penalty.rows);
  pattern.include(constraints.rows);
  return TileShape(std::move(pattern));
}

}  // namespace

Regression::Regression(Design& design, Observations observations, std::vector<Penalty> penalties,
                       Constraints constraints)
    : design_(design),
      likelihood_(std::move(observations)),
      penalties_(std::move(penalties)),
      shape_(joint_shape(design, penalties_, constraints)),
      step_(shape_, std::move(constraints)),
      information_(shape_),
      penalty_matrix_(penalties_, shape_),
      gradient_(shape_.padded_size()),
      state_{Eigen::VectorXd::Zero(shape_.size()),
             Eigen::VectorXd::Constant(likelihood_.classes(),
                                       std::numeric_limits<double>::infinity())} {}

void Regression::set_state(const State& state) {
  if (state.coefficients == state_.coefficients && state.thetas == state_.thetas) return;
  state_ = state;
  evaluated_ = false;
}

bool Regression::fit(const Settings& settings) {
  step_.cap_kappas(settings.largest_kappa);
  if (!evaluated_) evaluate();
  const double tolerance = settings.tolerance + likelihood_.noise();
  for (int iteration = 0; iteration < settings.max_iterations; ++iteration) {
    stop_if_cancelled(settings.cancel);
    ++iterations_;
    assemble(likelihood_.observed_weights());
    find_gradient();
    const double fall =
        step_.find(information_, penalty_matrix_, gradient_.data(), state_.coefficients.data());
    const bool moved = search_along_step(fall);
    const double theta_gain = settings.estimate_theta ? improve_thetas() : 0;
    if (0.5 * fall + theta_gain < tolerance) return true;
    // No step helps, so rounding has the last word: that is convergence if little was promised.
    if (!moved && theta_gain < tolerance) return fall < 1e-3 + tolerance;
  }
  return false;
}

void Regression::evaluate() {
  design_.predict(state_.coefficients.data(), likelihood_.log_means());
  likelihood_.add_offsets();
  value_ = likelihood_.evaluate(state_.thetas);
  evaluated_ = true;
  assembled_ = nullptr;
}

double Regression::penalty_value() const {
  const double* coefficients = state_.coefficients.data();
  double sum = step_.penalty(coefficients);
  for (const Penalty& each : penalties_)
    sum += 0.5 * each.lambda * each.sum_of_squares(coefficients);
  return sum;
}

void Regression::assemble(const double* weights) {
  if (std::exchange(assembled_, weights) == weights) return;
  information_.set_zero();
  design_.add_information(weights, information_);
}

void Regression::find_gradient() {
  design_.project(likelihood_.scores(), gradient_.data());
  for (Index i = 0; i < shape_.size(); ++i) gradient_[i] = -gradient_[i];
  for (const Penalty& penalty : penalties_) {
    for (Index row = 0; row < penalty.rows.rows(); ++row) {
      const double residual = penalty.residual(row, state_.coefficients.data());
      penalty.rows.spread(row, penalty.lambda * residual, gradient_.data());
    }
  }
}

bool Regression::search_along_step(double fall) {
  const Eigen::Map<const Eigen::VectorXd> step(step_.step(), shape_.size());
  const Eigen::VectorXd start = state_.coefficients;
  const double before = penalty_value() - value_;
  for (double share = 1; share > 1e-12; share *= 0.35) {
    state_.coefficients = start + share * step;
    evaluate();
    if (penalty_value() - value_ <= before - 1e-4 * share * fall + likelihood_.noise()) return true;
  }
  state_.coefficients = start;
  evaluate();
  return false;
}

// Returns the gain that the steps promised.
double Regression::improve_thetas() {
  double gain = 0;
  for (Index index = 0; index < likelihood_.classes(); ++index) {
    const CountLikelihood::ThetaStep step = likelihood_.theta_step(index, state_.thetas[index]);
    state_.thetas[index] = step.theta;
    gain += step.gain;
  }
  value_ = likelihood_.evaluate(state_.thetas);
  assembled_ = nullptr;
  return gain;
}

double Regression::estimated_theta(Index index) const {
  const double theta = state_.thetas[index];
  return theta < likelihood_.largest_theta(index) ? theta : std::numeric_limits<double>::infinity();
}

TileCholesky& Regression::precision(Information kind) {
  if (!evaluated_) evaluate();
  assemble(kind == Information::expected ? likelihood_.expected_weights()
                                         : likelihood_.observed_weights());
  return step_.factor_at(information_, penalty_matrix_, state_.coefficients.data(), false);
}

TileCholesky& Regression::sampling_precision(Index first_floored, double floor) {
  if (!evaluated_) evaluate();
  assemble(likelihood_.expected_weights());
  for (Index i = first_floored; i < shape_.size(); ++i) {
    information_(i, i) = std::max(information_(i, i), floor);
  }
  assembled_ = nullptr;
  return step_.factor_at(information_, penalty_matrix_, state_.coefficients.data(), true);
}

std::string not_converged(int iterations) {
  return sentence("The fit did not converge in ", iterations,
                  " iterations, so its estimates and intervals may be wrong.");
}

}  // namespace belated
