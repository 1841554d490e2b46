#include "regression/newton_step.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "belated/errors.hpp"

namespace belated {
namespace {

// Taking each candidate's violated constraints as the next active set mostly settles within this
// many rounds. It can also cycle for ever, so later rounds start from the best step so far, which
// a line search makes converge.
constexpr int bold_rounds = 8;
constexpr int most_rounds = 60;

}  // namespace

NewtonStep::NewtonStep(const TileShape& shape, Constraints constraints)
    : constraints_(std::move(constraints)),
      products_(constraints_.rows, shape),
      largest_kappa_(std::numeric_limits<double>::infinity()),
      cholesky_(shape) {
  for (auto* each : {&excess_, &stepped_, &targeted_, &weights_}) {
    each->resize(constraints_.bounds.size());
  }
  for (auto* each : {&step_, &curved_step_, &target_, &curved_target_}) {
    each->resize(shape.padded_size());
  }
}

double NewtonStep::penalty(const double* coefficients) const {
  double sum = 0;
  for (Index row = 0; row < constraints_.rows.rows(); ++row) {
    const double excess = constraints_.rows.dot(row, coefficients) - constraints_.bounds[row];
    if (excess > 0) sum += 0.5 * kappa(row) * excess * excess;
  }
  return sum;
}

void NewtonStep::measure_excess(const double* coefficients) {
  for (Index row = 0; row < constraints_.rows.rows(); ++row) {
    excess_[row] = constraints_.rows.dot(row, coefficients) - constraints_.bounds[row];
    weights_[row] = excess_[row] >= 0 ? kappa(row) : 0;
  }
}

void NewtonStep::factor(const TileMatrix& information, const PenaltyMatrix& penalties, bool again) {
  TileMatrix& matrix = cholesky_.matrix();
  const Index storage = matrix.shape().storage();
  // Rounding can cost a nearly singular matrix its definiteness; a trace of damping restores it.
  for (double damping = 0; damping < 1; damping = std::max(1e-14, 100 * damping)) {
    std::copy_n(again ? smooth_.data() : information.data(), storage, matrix.data());
    if (!again) {
      penalties.add_to(matrix);
      if (!weights_.empty()) smooth_.assign(matrix.data(), matrix.data() + storage);
    }
    for (Index row = 0; row < constraints_.rows.rows(); ++row) {
      if (weights_[row] > 0) products_.add(row, weights_[row], matrix);
    }
    for (Index i = 0; damping > 0 && i < matrix.shape().size(); ++i) {
      matrix(i, i) += damping * (1 + matrix(i, i));
    }
    if (cholesky_.factor()) return;
  }
  throw FitError("The fit broke down: its equations are not finite. Check the model's options.");
}

void NewtonStep::solve_active(const double* gradient) {
  const Index rows = constraints_.rows.rows();
  for (std::size_t i = 0; i < target_.size(); ++i) target_[i] = curved_target_[i] = -gradient[i];
  for (Index row = 0; row < rows; ++row) {
    if (weights_[row] == 0) continue;
    constraints_.rows.spread(row, -weights_[row] * excess_[row], target_.data());
  }
  cholesky_.solve(target_.data());
  for (Index row = 0; row < rows; ++row) {
    targeted_[row] = excess_[row] + constraints_.rows.dot(row, target_.data());
    if (weights_[row] == 0) continue;
    // The equations just solved give (F + P) target without a product.
    constraints_.rows.spread(row, -weights_[row] * targeted_[row], curved_target_.data());
  }
}

// An exact line search: along the line, the model's slope is piecewise linear and increasing.
double NewtonStep::move_towards_target(const double* gradient) {
  double slope = 0, curvature = 0;
  for (std::size_t i = 0; i < step_.size(); ++i) {
    const double direction = target_[i] - step_[i];
    slope += (gradient[i] + curved_step_[i]) * direction;
    curvature += (curved_target_[i] - curved_step_[i]) * direction;
  }
  double share = 1, low = 0, high = 1;
  for (int attempt = 0; attempt < 50; ++attempt) {
    double first = slope + share * curvature, second = curvature;
    for (Index row = 0; row < constraints_.rows.rows(); ++row) {
      const double change = targeted_[row] - stepped_[row];
      const double excess = stepped_[row] + share * change;
      if (excess <= 0) continue;
      first += kappa(row) * excess * change;
      second += kappa(row) * change * change;
    }
    (first > 0 ? high : low) = share;
    const double next = std::max(0.0, share - first / second);
    if (low == high || std::abs(next - share) <= 1e-12) break;
    share = next >= low && next <= high ? next : 0.5 * (low + high);
  }
  for (std::size_t i = 0; i < step_.size(); ++i) {
    step_[i] += share * (target_[i] - step_[i]);
    curved_step_[i] += share * (curved_target_[i] - curved_step_[i]);
  }
  for (std::size_t row = 0; row < stepped_.size(); ++row) {
    stepped_[row] += share * (targeted_[row] - stepped_[row]);
  }
  return share;
}

double NewtonStep::find(const TileMatrix& information, const PenaltyMatrix& penalties,
                        const double* gradient, const double* coefficients) {
  const Index rows = constraints_.rows.rows();
  measure_excess(coefficients);
  stepped_ = excess_;
  std::fill(step_.begin(), step_.end(), 0.0);
  std::fill(curved_step_.begin(), curved_step_.end(), 0.0);
  for (int round = 0; round < most_rounds; ++round) {
    factor(information, penalties, round > 0);
    solve_active(gradient);
    bool settled = true;
    for (Index row = 0; row < rows; ++row) {
      // A constraint on its very boundary may flip with rounding, to no effect.
      settled &= (weights_[row] > 0) == (targeted_[row] >= 0) || std::abs(targeted_[row]) < 1e-12;
    }
    if (settled) {
      step_.swap(target_);
      stepped_.swap(targeted_);
      break;
    }
    move_towards_target(gradient);
    const std::vector<double>& guide = round < bold_rounds ? targeted_ : stepped_;
    for (Index row = 0; row < rows; ++row) weights_[row] = guide[row] >= 0 ? kappa(row) : 0;
  }

  double fall = 0;
  for (std::size_t i = 0; i < step_.size(); ++i) fall -= gradient[i] * step_[i];
  for (Index row = 0; row < rows; ++row) {
    const double before = std::max(excess_[row], 0.0), after = std::max(stepped_[row], 0.0);
    fall += 0.5 * kappa(row) * (before * before - after * after);
  }
  return fall;
}

TileCholesky& NewtonStep::factor_at(const TileMatrix& information, const PenaltyMatrix& penalties,
                                    const double* coefficients, bool hold_slack) {
  measure_excess(coefficients);
  for (Index row = 0; hold_slack && row < constraints_.rows.rows(); ++row) {
    if (excess_[row] < 0) weights_[row] = std::min(kappa(row), 1 / (excess_[row] * excess_[row]));
  }
  factor(information, penalties);
  return cholesky_;
}

}  // namespace belated
