#include "models/hazard/laplace.hpp"

#include <Eigen/Cholesky>
#include <numeric>
#include <optional>
#include <vector>

#include "models/hazard/conditional.hpp"

namespace belated::hazard {
namespace {

using Eigen::MatrixXd;

// How close a search comes to the mode of the effects, in log density. The error is spread over
// all the effects, so more of them allow for more.
double mode_tolerance(const Vector& position) {
  return 2e-5 * static_cast<double>(position.size());
}

// A quasi-Newton search for the root of the marginal slope. Leaves `conditional` fitted there.
MarginalSlope find_hyperparameters(Conditional& conditional, const Vector& start, Laplace& fit) {
  constexpr int most_steps = 100;
  constexpr double tolerance = 0.03;  // in posterior SDs
  Vector& at = fit.hyperparameters;
  bool found_mode = conditional.fit(at, start, mode_tolerance(start));
  MarginalSlope slope = conditional.marginal_slope();
  SecantMemory memory;
  fit.converged = at.size() == 0 && found_mode;
  for (int iteration = 0; iteration < most_steps && at.size() > 0; ++iteration) {
    Vector step = memory.direction(slope.gradient, [&](const Vector& gradient) -> Vector {
      return gradient.cwiseQuotient(slope.stiffness);
    });
    if (step.cwiseProduct(slope.gradient).cwiseAbs().maxCoeff() < tolerance * tolerance) {
      fit.converged = found_mode;
      break;
    }
    step /= std::max(1.0, step.cwiseAbs().maxCoeff());
    const Vector mode = conditional.mode();
    const Vector gradient = slope.gradient;
    for (int trial = 0;; ++trial) {
      found_mode = conditional.fit(at + step, mode, mode_tolerance(mode));
      slope = conditional.marginal_slope();
      const double before = gradient.dot(step), after = slope.gradient.dot(step);
      if (after > -0.8 * before || trial == 4) break;
      step *= std::max(before / (before - after), 0.2);
    }
    at += step;
    memory.remember(step, gradient - slope.gradient);
  }
  return slope;
}

// Measures the marginal's curvature by its slope some way off on either side, which also shows its
// skew. All the SDs of a term move at once, so that more groups need no more fits.
void measure_spread(const HyperPriors& priors, Conditional& conditional,
                    const MarginalSlope& centre, Laplace& fit) {
  constexpr double least_curvature = 0.25;
  const Index size = fit.hyperparameters.size();
  const Vector reach = 1.5 * centre.stiffness.cwiseSqrt().cwiseInverse();
  Vector diagonal(size);
  fit.spreads.resize(size);
  MatrixXd curvature = MatrixXd::Zero(size, size);
  for (int term = 0; term <= priors.term.maxCoeff(); ++term) {
    const Vector step = (priors.term.array() == term).select(reach, 0.0);
    const auto fall_at = [&](const Vector& offset) -> Vector {
      conditional.fit(fit.hyperparameters + offset, fit.mode, 4 * mode_tolerance(fit.mode));
      return centre.gradient - conditional.marginal_slope().gradient;
    };
    const Vector down = fall_at(-step), up = fall_at(step);
    for (Index j = 0; j < size; ++j) {
      if (priors.term[j] != term) continue;
      fit.spreads[j] = {Spread::firmness(-reach[j], -down[j]), Spread::firmness(reach[j], -up[j])};
      diagonal[j] = std::max(least_curvature, (up[j] - down[j]) / (2 * reach[j]));
      for (Index i = 0; i < size; ++i) {
        const double share = priors.level[i] == priors.level[j] ? 0.5 : priors.level[j] < 0 ? 1 : 0;
        const double entry = share * (up[i] - down[i]) / (2 * reach[j]);
        curvature(i, j) += entry;
        curvature(j, i) += entry;
      }
    }
  }
  const Vector scale = diagonal.cwiseSqrt().cwiseInverse();
  const MatrixXd identity = MatrixXd::Identity(size, size);
  MatrixXd scaled = scale.asDiagonal() * curvature * scale.asDiagonal();
  // Differences over a finite reach need not be positive definite; weaken them until safely so.
  Eigen::LLT<MatrixXd> factor;
  for (int attempt = 0; attempt < 100; ++attempt, scaled *= 0.8) {
    scaled.diagonal().setOnes();
    if (factor.compute(scaled - 0.15 * identity).info() == Eigen::Success) break;
  }
  const MatrixXd root = factor.compute(scaled).matrixU().solve(identity);
  fit.inflation = root.rowwise().norm();
  fit.correlation_root = fit.inflation.cwiseInverse().asDiagonal() * root;
  fit.sds = fit.inflation.cwiseProduct(scale);
}

Vector hyperparameters_at(const Laplace& fit, const Vector& probabilities) {
  Vector values = fit.hyperparameters;
  for (Index k = 0; k < values.size(); ++k) {
    values[k] += fit.inflation[k] * fit.spreads[k].quantile(probabilities[k]);
  }
  return values;
}

// A column a point. Each hyperparameter's posterior is cut into equally likely slices, and the
// points take their middles in the order of correlated normal scores. A few points then represent
// the spread well.
MatrixXd spread_probabilities(const Laplace& fit, Index count, Random& random) {
  MatrixXd scores(fit.hyperparameters.size(), count);
  for (double& score : scores.reshaped()) score = random.normal();
  scores = fit.correlation_root * scores;
  MatrixXd points(scores.rows(), count);
  std::vector<Index> order(count);
  for (Index k = 0; k < scores.rows(); ++k) {
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return scores(k, a) < scores(k, b); });
    for (Index rank = 0; rank < count; ++rank) {
      points(k, order[rank]) = (static_cast<double>(rank) + 0.5) / static_cast<double>(count);
    }
  }
  return points;
}

}  // namespace

Laplace fit_laplace(const Problem& problem, const Poll& poll) {
  const HyperPriors& priors = problem.hyperpriors;
  Conditional conditional(problem, poll);
  Laplace fit;
  fit.hyperparameters = (priors.mean.cwiseMax(0.0) + 0.25 * priors.sd.cwiseMin(1.0)).array().log();
  const MarginalSlope slope = find_hyperparameters(conditional, problem.start, fit);
  fit.mode = conditional.mode();
  fit.precision = conditional.precision();
  fit.innovation_slopes = conditional.innovation_slopes();
  fit.innovations.resize(problem.effects());
  for (Index effect = 0; effect < problem.effects(); ++effect) {
    fit.innovations[effect] = conditional.density().innovation(conditional.state(), effect);
  }
  fit.prior_precisions = conditional.density().prior_precisions();
  if (problem.hyperparameters() > 0) measure_spread(priors, conditional, slope, fit);
  return fit;
}

Draws draw_laplace(const Problem& problem, const Sampling& sampling) {
  const Poll poll = cancel_poll(sampling);
  const Laplace fit = fit_laplace(problem, poll);
  const Index draws = sampling.draws;
  const Table<double>& variants = problem.generation_time_variants;
  // The points are the only draws of an uncertain generation time, which then needs more of them.
  const Index count =
      std::min(draws, std::clamp<Index>(draws / 80, 12, 100) * (variants.size() > 0 ? 2 : 1));
  Random random(sampling.seed, sampling.stream, Purpose::hazard_laplace);
  const MatrixXd middles = spread_probabilities(fit, count, random);
  BlockRandom blocks(random);
  std::optional<Problem> varied;
  if (variants.size() > 0) varied = problem;
  Conditional conditional(varied ? *varied : problem, poll);
  Draws result{Table<double>(draws, problem.state_size()),
               Table<double>(draws, problem.hyperparameters()), fit.converged};
  // The skew takes most of a point's time. A large model finds it once, at the centre.
  constexpr Index many_effects = 400;
  constexpr int pairs = 6;
  std::optional<Vector> common_skew;
  if (problem.effects() > many_effects && !varied) {
    conditional.fit(fit.hyperparameters, fit.mode, mode_tolerance(fit.mode));
    common_skew = conditional.skew(2 * pairs, blocks);
  }
  for (Index point = 0; point < count; ++point) {
    if (varied) {
      varied->generation_time.rowwise() =
          variants.row((2 * point + 1) * variants.rows() / (2 * count));
    }
    result.converged &= conditional.fit(hyperparameters_at(fit, middles.col(point)), fit.mode,
                                        10 * mode_tolerance(fit.mode));
    const Vector skew = common_skew ? *common_skew : conditional.skew(pairs, blocks);
    const Table<double> states =
        conditional.draw((draws - point + count - 1) / count, skew, blocks);
    // Interleaved, so that any run of draws is a fair sample.
    for (Index draw = point; draw < draws; draw += count) {
      result.states.row(draw) = states.row(draw / count);
      // Anywhere in the point's slices: their middles alone would cut the tails off.
      const double shift = (random.uniform() - 0.5) * 0.999 / static_cast<double>(count);
      result.hyperparameters.row(draw) =
          hyperparameters_at(fit, middles.col(point).array() + shift);
    }
  }
  return result;
}

}  // namespace belated::hazard
