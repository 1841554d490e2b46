#include "hazard/whitened.hpp"

#include "checks.hpp"

namespace belated::hazard {

WhitenedDensity::WhitenedDensity(const Problem& problem, const Whitening& whitening)
    : whitening_(whitening), density_(problem) {
  const Index effects = problem.effects(), hyperparameters = problem.hyperparameters();
  const auto has_shape = [&](const Eigen::MatrixXd& matrix, Index columns) {
    return matrix.rows() == effects && matrix.cols() == columns;
  };
  require(whitening.mode.size() == effects && has_shape(whitening.basis, effects) &&
              whitening.hyperparameters.size() == hyperparameters &&
              whitening.hyper_scales.size() == hyperparameters &&
              has_shape(whitening.shares, hyperparameters) &&
              has_shape(whitening.pulls, hyperparameters),
          "The whitening does not match the problem.");
}

void WhitenedDensity::locate(const Eigen::Ref<const Vector>& point) {
  const Whitening& w = whitening_;
  const Index size = w.mode.size() + w.hyperparameters.size();
  require(point.size() == size, "A point has ", size, " entries, not ", point.size(), ".");
  const Vector change = w.hyper_scales.cwiseProduct(point.tail(w.hyperparameters.size()));
  hyperparameters_ = w.hyperparameters + change;
  factors_ = (-2 * change).array().exp();
  const Vector excess = factors_.array() - 1;
  variances_ = 1 / (1 + (w.shares * excess).array());
  offsets_ = -(w.pulls * excess).array() * variances_;
  spreads_ = point.head(w.mode.size()).array() * variances_.sqrt();
  const Vector coordinates = offsets_ + spreads_;
  position_ = w.mode + w.basis * coordinates;
}

double WhitenedDensity::at(const Eigen::Ref<const Vector>& point, Vector& gradient) {
  const Whitening& w = whitening_;
  locate(point);
  density_.set_hyperparameters(hyperparameters_);
  const double value = density_.at_position(position_, by_position_);
  const Eigen::ArrayXd by_coordinates = w.basis.transpose() * by_position_;
  const Vector by_precision = -variances_ * (by_coordinates * (offsets_ + 0.5 * spreads_) + 0.5);
  const Vector by_pull = -variances_ * by_coordinates;
  const Vector by_factors = w.shares.transpose() * by_precision + w.pulls.transpose() * by_pull;
  gradient.resize(point.size());
  gradient.head(w.mode.size()) = by_coordinates * variances_.sqrt();
  gradient.tail(factors_.size()) = w.hyper_scales.cwiseProduct(
      density_.by_hyperparameters() - 2 * factors_.cwiseProduct(by_factors));
  return value + 0.5 * variances_.log().sum();
}

Draws WhitenedDensity::draws_at(const DrawsView& points, const Poll& poll) {
  const Problem& problem = density_.problem();
  Draws result{Table<double>(points.rows(), problem.state_size()),
               Table<double>(points.rows(), problem.hyperparameters())};
  Expectation expectation(problem);
  Vector state;
  for (Index draw = 0; draw < points.rows(); ++draw) {
    poll();
    locate(points.row(draw));
    expectation.state_at(position_, state);
    result.states.row(draw) = state;
    result.hyperparameters.row(draw) = hyperparameters_;
  }
  return result;
}

}  // namespace belated::hazard
