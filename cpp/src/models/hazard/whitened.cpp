#include "models/hazard/whitened.hpp"

#include "support/checks.hpp"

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
  weigh_seeds();
}

void WhitenedDensity::weigh_seeds() {
  const Problem& p = density_.problem();
  Expectation expectation(p);
  Vector state;
  expectation.state_at(whitening_.mode, state);
  const Sparse jacobian = expectation.jacobian();
  const Index growing = p.latent_steps() - p.seeds();
  seed_shares_.resize(p.seeds(), p.groups);
  for (Index group = 0; group < p.groups; ++group) {
    Index steps = 0;
    while (steps < growing && p.replaced[group * growing + steps] < 0) ++steps;
    const Index last_that_follows = p.latent_at(group, p.seeds() + steps - 1);
    for (Index seed = 0; seed < p.seeds(); ++seed) {
      seed_shares_(seed, group) = jacobian.coeff(last_that_follows, group * p.seeds() + seed);
    }
  }
  shift_slopes_ = seed_shares_;
}

void WhitenedDensity::straighten_seeds() {
  const Index seeds = seed_shares_.rows();
  for (Index group = 0; group < seed_shares_.cols(); ++group) {
    auto logs = position_.segment(group * seeds, seeds).array();
    const Eigen::ArrayXd changes = logs - whitening_.mode.segment(group * seeds, seeds).array();
    const Eigen::ArrayXd terms = seed_shares_.col(group) * changes.exp();
    logs += (seed_shares_.col(group) * changes).sum() - std::log(terms.sum());
    shift_slopes_.col(group) = seed_shares_.col(group) - terms / terms.sum();
  }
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
  straighten_seeds();
}

double WhitenedDensity::at(const Eigen::Ref<const Vector>& point, Vector& gradient) {
  const Whitening& w = whitening_;
  locate(point);
  density_.set_hyperparameters(hyperparameters_);
  const double value = density_.at_position(position_, by_position_);
  for (Index group = 0; group < shift_slopes_.cols(); ++group) {
    auto by_seeds = by_position_.segment(group * shift_slopes_.rows(), shift_slopes_.rows());
    by_seeds += by_seeds.sum() * shift_slopes_.col(group).matrix();
  }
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
