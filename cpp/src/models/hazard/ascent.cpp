#include "models/hazard/ascent.hpp"

#include <utility>
#include <vector>

namespace belated::hazard {

void SecantMemory::remember(const Vector& step, const Vector& fall_in_gradient) {
  constexpr std::size_t capacity = 8;
  const double curvature = step.dot(fall_in_gradient);
  if (!(curvature > 0)) {
    secants_.clear();
    return;
  }
  if (secants_.size() == capacity) secants_.pop_front();
  secants_.push_back({step, fall_in_gradient, curvature});
}

Vector SecantMemory::direction(const Vector& gradient, const Preconditioner& precondition) const {
  Vector result = gradient;
  std::vector<double> weights(secants_.size());
  for (std::size_t k = secants_.size(); k-- > 0;) {
    weights[k] = secants_[k].step.dot(result) / secants_[k].curvature;
    result -= weights[k] * secants_[k].fall;
  }
  result = precondition(result);
  for (std::size_t k = 0; k < secants_.size(); ++k) {
    const Secant& secant = secants_[k];
    result += (weights[k] - secant.fall.dot(result) / secant.curvature) * secant.step;
  }
  return result;
}

bool ascend(const Objective& objective, const Preconditioner& precondition, int most_steps,
            double tolerance, Point& point) {
  // The unknowns are logs and logits. A longer step could land on a plateau far from the data.
  constexpr double longest_step = 2;
  constexpr int most_trials = 20;
  SecantMemory memory;
  Point trial;
  for (int step = 0; step < most_steps; ++step) {
    const Vector direction = memory.direction(point.gradient, precondition);
    const double slope = direction.dot(point.gradient);
    if (!(slope > 2 * tolerance)) return step > 0;
    double length = std::min(1.0, longest_step / direction.cwiseAbs().maxCoeff());
    for (int trials = 0;; ++trials) {
      if (trials == most_trials) return step > 0;
      trial.at = point.at + length * direction;
      trial.value = objective(trial.at, trial.gradient);
      const double gain = trial.value - point.value;
      if (gain > 1e-4 * length * slope && trial.gradient.allFinite()) break;
      const double to_top_of_parabola = 0.5 * length * slope / (length * slope - gain);
      length *= to_top_of_parabola > 0.1 ? std::min(to_top_of_parabola, 0.5) : 0.1;
    }
    memory.remember(trial.at - point.at, point.gradient - trial.gradient);
    std::swap(point, trial);
  }
  return true;
}

}  // namespace belated::hazard
