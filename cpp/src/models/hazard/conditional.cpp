#include "models/hazard/conditional.hpp"

#include <optional>
#include <vector>

#include "belated/errors.hpp"

namespace belated::hazard {

Conditional::Conditional(const Problem& problem, const Poll& poll)
    : problem_(problem), poll_(poll), density_(problem), curvature_(problem) {}

bool Conditional::fit(const Vector& hyperparameters, const Vector& start, double tolerance) {
  // Where rounding stops the search sooner, this much is still harmless.
  constexpr double harmless = 0.05;
  constexpr int most_rounds = 200;
  // A gradient costs far less than a factorisation, so each factor serves several steps.
  constexpr int steps_a_round = 12;

  Vector evaluated;
  const Objective objective = [&](const Vector& position, Vector& gradient) {
    poll_();
    evaluated = position;
    return density_.at_position(position, gradient);
  };
  const Preconditioner precondition = [&](const Vector& slope) { return factor_.solve(slope); };
  density_.set_hyperparameters(hyperparameters);
  mode_.at = start;
  mode_.value = objective(mode_.at, mode_.gradient);
  if (!std::isfinite(mode_.value) || !mode_.gradient.allFinite()) {
    throw FitError(
        "The hazard model gives these data no probability at its starting values. Check the "
        "priors, the generation time and the latent delay.");
  }
  bool moved = true;
  for (int round = 0; round < most_rounds && (moved || round == 1); ++round) {
    moved = factor_.ready() && ascend(objective, precondition, steps_a_round, tolerance / 4, mode_);
    if (evaluated != mode_.at) objective(mode_.at, mode_.gradient);
    refresh_precision();
    if (mode_.gradient.dot(precondition(mode_.gradient)) < 2 * tolerance) return true;
  }
  return mode_.gradient.dot(precondition(mode_.gradient)) < 2 * std::max(harmless, tolerance);
}

void Conditional::refresh_precision() {
  unused_.clear();
  state_ = density_.state();
  if (!factor_.ready() || !density_.expectation().linear()) {
    jacobian_ = density_.expectation().jacobian();
  }
  matrix_ = curvature_.at(density_, jacobian_);
  factor_.factorise(matrix_);
}

Sparse Conditional::innovation_slopes() const {
  Sparse differences(problem_.effects(), problem_.state_size());
  differences.reserve(Indices::Constant(problem_.effects(), 2));
  for (Index effect = 0; effect < problem_.effects(); ++effect) {
    const Index previous = problem_.priors.previous[effect];
    if (previous >= 0)
      differences.insert(effect, previous) = -density_.correlation_of(effect).carry;
    differences.insert(effect, effect) = 1;
  }
  return differences * jacobian_;
}

double Conditional::covariance(const Sparse& first, Index first_row, const Sparse& second,
                               Index second_row) const {
  double sum = 0;
  for (Sparse::InnerIterator a(first, first_row); a; ++a) {
    for (Sparse::InnerIterator b(second, second_row); b; ++b) {
      sum += a.value() * b.value() * factor_.covariance(a.col(), b.col());
    }
  }
  return sum;
}

// The Laplace approximation is the log density at the mode less half the log determinant of the
// precision. Its slope leaves out how the precision changes as the mode moves, as Fellner-Schall
// updates do.
MarginalSlope Conditional::marginal_slope() {
  const Problem& p = problem_;
  factor_.invert_on_pattern();
  MarginalSlope slope{density_.by_hyperparameters(), Vector(p.hyperparameters())};
  for (Index k = 0; k < p.hyperparameters(); ++k) {
    slope.stiffness[k] = logarithm_curvature(density_.hyperparameters()[k], p.hyperpriors.sd[k]);
  }
  const Sparse slopes = innovation_slopes();
  for (Index effect = 0; effect < p.effects(); ++effect) {
    const Index pool = p.priors.pool[effect];
    if (pool < 0) continue;
    const double variance = covariance(slopes, effect, slopes, effect);
    const double precision = density_.prior_precisions()[effect];
    const double distance = density_.innovation(state_, effect);
    const double learnt = std::max(1 - variance * precision, 0.0);
    slope.gradient[pool] += variance * precision;
    const double stiffness = 0.7 * (learnt + distance * distance * precision);
    slope.stiffness[pool] += stiffness;

    const Index length = p.priors.length[effect], previous = p.priors.previous[effect];
    if (length < 0) continue;
    const Correlation& own = density_.correlation_of(effect);
    slope.gradient[length] += own.log_scale_slope * variance * precision;
    slope.stiffness[length] += own.log_scale_slope * own.log_scale_slope * stiffness;
    if (previous < 0) continue;
    slope.gradient[length] +=
        own.carry_slope * precision * covariance(slopes, effect, jacobian_, previous);
    slope.stiffness[length] += learnt * precision * std::pow(own.carry_slope * state_[previous], 2);
  }
  if (p.negative_binomial) add_overdispersion_slope(slope);
  return slope;
}

void Conditional::add_overdispersion_slope(MarginalSlope& slope) {
  const Problem& p = problem_;
  const Index last = p.hyperparameters() - 1;
  const CountDistribution distribution(p, density_.hyperparameters());
  const Sparse change = curvature_.by_overdispersion(density_, jacobian_);
  for (Index row = 0; row < change.rows(); ++row) {
    for (Sparse::InnerIterator entry(change, row); entry && entry.col() <= row; ++entry) {
      const double times = entry.col() < row ? 2 : 1;
      slope.gradient[last] -= 0.5 * times * entry.value() * factor_.covariance(row, entry.col());
    }
  }
  const Reporting& reporting = density_.reporting();
  for (Index row = 0; row < p.rows(); ++row) {
    for (Index delay = 0; delay < p.elapsed(row); ++delay) {
      if (p.cells(row, delay) != Cell::observed) continue;
      const double mean = reporting.known[row] * reporting.probability(row, delay);
      const double excess_share = mean / (mean + distribution.shape(mean));
      // Then that share can be large in a cell that is nearly always empty, and so says little.
      const double weight = distribution.shape_varies() ? std::min(mean, 1.0) : 1;
      slope.stiffness[last] += 2 * weight * excess_share * excess_share;
    }
  }
  slope.stiffness[last] += std::abs(slope.gradient[last]);
}

Conditional::Deviation Conditional::deviation(BlockRandom& random) {
  if (unused_.empty()) {
    DrawBlock normals(problem_.effects(), DrawBlock::ColsAtCompileTime);
    random.normals(normals.size(), normals.data());
    const DrawBlock states = jacobian_ * factor_.correlate(normals);
    for (Index k = 0; k < normals.cols(); ++k) {
      unused_.push_back({states.col(k), -0.5 * normals.col(k).squaredNorm()});
    }
  }
  Deviation next = std::move(unused_.back());
  unused_.pop_back();
  return next;
}

// With few counts the posterior is skewed, and a normal about its mode lies too high. This moves
// the normal to where the expected log density is greatest, which is the variational optimum.
Vector Conditional::skew(int pairs, BlockRandom& random) {
  constexpr int most_steps = 10;
  std::vector<Vector> deviations;
  for (int pair = 0; pair < pairs; ++pair) {
    deviations.push_back(deviation(random).of_state);
    deviations.push_back(-deviations.back());
  }
  Vector by_state;
  const Objective expected = [&](const Vector& shift, Vector& gradient) {
    const Vector centre = state_ + jacobian_ * shift;
    Vector sum = Vector::Zero(centre.size());
    double value = 0;
    for (const Vector& each : deviations) {
      poll_();
      value += density_.at_state(centre + each, by_state);
      sum += by_state;
    }
    gradient = jacobian_.transpose() * sum / (2 * pairs);
    return value / (2 * pairs);
  };
  Point shift{Vector::Zero(problem_.effects()), {}};
  shift.value = expected(shift.at, shift.gradient);
  const Vector step = factor_.solve(shift.gradient);
  // The density is nearly quadratic over a step that is well within one SD, or that changes no
  // count or odds by much. Such a step needs no check.
  const Vector of_state = jacobian_ * step;
  if (step.dot(shift.gradient) < 0.25 || of_state.cwiseAbs().maxCoeff() < 0.25) return of_state;
  const double tolerance = 0.05 + 1e-3 * static_cast<double>(problem_.effects());
  ascend(
      expected, [&](const Vector& slope) { return factor_.solve(slope); }, most_steps, tolerance,
      shift);
  return jacobian_ * shift.at;
}

// In a run of zeros the normal is wide, and knows nothing of the wall that the data put above it.
// Draws far above their mean are therefore checked against the density, and redrawn if it rules
// them out.
Table<double> Conditional::draw(Index draws, const Vector& skew, BlockRandom& random) {
  constexpr int most_redraws = 20;
  const Vector mean = state_ + skew;
  std::optional<double> least;
  Table<double> states(draws, mean.size());
  for (Index row = 0; row < draws; ++row) {
    poll_();
    Deviation proposal = deviation(random);
    for (int redraw = 0; redraw < most_redraws && far_above(proposal); ++redraw) {
      if (!least) least = least_log_weight(mean, random);
      if (log_weight(mean, proposal) >= *least) break;
      proposal = deviation(random);
    }
    states.row(row) = mean + proposal.of_state;
  }
  return states;
}

bool Conditional::far_above(const Deviation& deviation) const {
  constexpr double reach = 3;  // a factor of 20 in an expected count
  for (Index row = 0; row < problem_.rows(); row += problem_.dates()) {
    const auto past = deviation.of_state.segment(problem_.expected_at(row), problem_.past_dates);
    if (past.maxCoeff() > reach) return true;
  }
  return false;
}

double Conditional::log_weight(const Vector& mean, const Deviation& deviation) {
  poll_();
  Vector unused;
  return density_.at_state(mean + deviation.of_state, unused) - deviation.log_probability;
}

// Well below the weight of a typical draw. The spread is taken from the upper half, which the wall
// does not touch.
double Conditional::least_log_weight(const Vector& mean, BlockRandom& random) {
  Eigen::Array<double, 15, 1> weights;
  for (double& weight : weights) {
    weight = std::max(-std::numeric_limits<double>::max(), log_weight(mean, deviation(random)));
  }
  std::sort(weights.begin(), weights.end());
  const double median = weights[7], spread = weights[12] - median;
  return median - 3 * spread - 4;
}

}  // namespace belated::hazard
