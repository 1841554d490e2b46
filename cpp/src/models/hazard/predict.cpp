#include "models/hazard/predict.hpp"

#include <utility>
#include <vector>

#include "models/hazard/correlation.hpp"
#include "models/hazard/counts.hpp"
#include "models/hazard/expectation.hpp"
#include "models/hazard/faults.hpp"
#include "models/hazard/reporting.hpp"
#include "numeric/random/block_random.hpp"
#include "support/checks.hpp"

namespace belated::hazard {
namespace {

// Vague priors reach means beyond any population. Up to this one, counts are exact in a double.
constexpr double largest_mean = 1e15;

void require_states(const Problem& problem, const DrawsView& states) {
  require(states.cols() == problem.state_size(), "A state has ", problem.state_size(),
          " entries, not ", states.cols(), ".");
}

void require_draws(const Problem& problem, const DrawsView& states,
                   const DrawsView& hyperparameters) {
  require_states(problem, states);
  require(hyperparameters.rows() == states.rows() &&
              hyperparameters.cols() == problem.hyperparameters(),
          "Each state needs ", problem.hyperparameters(), " hyperparameters.");
}

double positive_normal(double mean, double sd, Random& random) {
  return mean - sd * normal_quantile(random.uniform() * normal_cdf(mean / sd));
}

// A negative binomial count is a Poisson one whose mean has this factor.
double gamma_factor(const CountDistribution& distribution, double mean, Random& random) {
  const double shape = distribution.shape(mean);
  return distribution.poisson() ? 1 : random.gamma(shape) / shape;
}

double poisson(double mean, Random& random) { return random.poisson(std::min(mean, largest_mean)); }

// Many of those factors at once, by the vector kernels.
void gamma_factors(const CountDistribution& distribution, BlockRandom& random,
                   std::vector<float>& factors) {
  random.unit_gammas(distribution.phi, static_cast<Index>(factors.size()), factors.data());
}

// Splits at a uniform order statistic until few successes are expected, then skips from one success
// to the next (Devroye 1986, section X.4).
double binomial(double trials, double chance, Random& random) {
  double successes = 0;
  while (trials * chance > 8 && chance < 1) {
    const double rank = std::clamp(std::floor(trials * chance), 1.0, trials);
    const double left = random.gamma(rank);
    const double split = left / (left + random.gamma(trials + 1 - rank));
    if (split <= chance) {
      successes += rank;
      trials -= rank;
      chance = (chance - split) / (1 - split);
    } else {
      trials = rank - 1;
      chance /= split;
    }
  }
  if (chance >= 1) return successes + trials;
  if (!(chance > 0)) return successes;
  const double log_failure = std::log1p(-chance);
  while ((trials -= std::floor(std::log(random.uniform()) / log_failure) + 1) >= 0) ++successes;
  return successes;
}

// Shares each report date's cases with no reference date among the dates that they may have had.
// Where their number is known it is kept, and elsewhere it is drawn by equation 25.
void add_missing(const Problem& p, const Reporting& reporting,
                 const CountDistribution& distribution, Random& random, double* outstanding) {
  const Index dates = p.dates();
  std::vector<double> means(p.max_delay() + 1);
  for (Index first = 0; first < p.rows(); first += dates) {
    for (Index report = 0; report < dates + p.max_delay(); ++report) {
      const Index shortest = std::max<Index>(report - dates + 1, 0);
      const Index longest = std::min(report, p.max_delay());
      const auto mean_at = [&](Index delay) {
        const Index row = first + report - delay;
        return reporting.unknown[row] * reporting.probability(row, delay);
      };
      double left = report < dates ? p.missing_counts[first + report] : -1;
      if (left < 0) {
        double mean = 0;
        for (Index delay = shortest; delay <= longest; ++delay) mean += mean_at(delay);
        const double factor = gamma_factor(distribution, mean, random);
        for (Index delay = shortest; delay <= longest; ++delay) {
          outstanding[first + report - delay] += poisson(factor * mean_at(delay), random);
        }
        continue;
      }
      double from_here_on = 0;
      for (Index delay = longest; delay >= 0; --delay)
        means[delay] = from_here_on += mean_at(delay);
      for (Index delay = 0; delay <= longest && left > 0; ++delay) {
        const double chance = means[delay] > 0 ? mean_at(delay) / means[delay] : 1;
        const double taken = binomial(left, chance, random);
        outstanding[first + report - delay] += taken;
        left -= taken;
      }
    }
  }
}

// A trend extrapolated on the log scale can reach any size. Up to now, each cell's mean is held to
// a multiple of its group's largest count. A forecast may rise as its formula says.
Vector limits_by_row(const Problem& p) {
  constexpr double multiple = 20;
  Vector limits = Vector::Constant(p.rows(), largest_mean);
  for (Index first = 0; first < p.rows(); first += p.dates()) {
    const double largest = p.counts.middleRows(first, p.past_dates).maxCoeff();
    limits.segment(first, p.past_dates).setConstant(multiple * (largest + 1));
  }
  return limits;
}

// Whether there are reports, and all of them came in the last max_delay steps.
bool is_young(const Problem& p) {
  for (Index row = 0; row < p.rows(); ++row) {
    const Index earlier = p.past_dates - p.max_delay() - row % p.dates();
    if (p.counts.row(row).head(std::clamp<Index>(earlier, 0, p.max_delay() + 1)).any())
      return false;
  }
  return p.counts.any();
}

// Tabulates value(distribution, count, mean) for each draw and observation.
template <typename Value>
Table<double> by_observation(const Problem& p, const DrawsView& states,
                             const DrawsView& hyperparameters, const Poll& poll,
                             const Value& value) {
  require_draws(p, states, hyperparameters);
  const Index observations =
      (p.cells.array() == Cell::observed).count() + (p.missing_counts.array() >= 0).count();
  Table<double> result(states.rows(), observations);
  Reporting reporting(p);
  for (Index draw = 0; draw < states.rows(); ++draw) {
    poll();
    const CountDistribution distribution(p, hyperparameters.row(draw));
    reporting.update(states.row(draw));
    Index next = 0;
    for (Index row = 0; row < p.rows(); ++row) {
      reporting.fill(row, p.elapsed(row));
      for (Index delay = 0; delay <= p.max_delay(); ++delay) {
        if (p.cells(row, delay) != Cell::observed) continue;
        const double mean = reporting.known[row] * reporting.probability(row, delay);
        result(draw, next++) = value(distribution, p.counts(row, delay), mean);
      }
    }
    for (Index row = 0; row < p.rows(); ++row) {
      if (p.missing_counts[row] < 0) continue;
      result(draw, next++) =
          value(distribution, p.missing_counts[row], reporting.missing_mean(row));
    }
  }
  return result;
}

}  // namespace

Draws draw_prior(const Problem& problem, Index draws, std::uint64_t seed, const Poll& poll) {
  const EffectPriors& priors = problem.priors;
  Random random(seed, 0, Purpose::hazard_prior);
  Expectation expectation(problem);
  Draws result{Table<double>(draws, problem.state_size()),
               Table<double>(draws, problem.hyperparameters())};
  Vector sds(problem.hyperparameters()), state;
  Vector effects = Vector::Zero(problem.effects());
  for (Index draw = 0; draw < draws; ++draw) {
    poll();
    for (Index k = 0; k < sds.size(); ++k) {
      sds[k] = positive_normal(problem.hyperpriors.mean[k], problem.hyperpriors.sd[k], random);
    }
    const Vector logs = sds.array().log();
    for (Index j = 0; j < effects.size(); ++j) {
      const Correlation own = correlation(priors, logs, j);
      const double centre =
          priors.mean[j] + (priors.previous[j] >= 0 ? own.carry * effects[priors.previous[j]] : 0);
      const double sd =
          std::exp(own.log_scale) * (priors.pool[j] >= 0 ? sds[priors.pool[j]] : priors.sd[j]);
      effects[j] = j == priors.logarithm ? std::log(positive_normal(centre, sd, random))
                                         : centre + sd * random.normal();
    }
    expectation.state_of_effects(effects, state);
    result.states.row(draw) = state;
    result.hyperparameters.row(draw) = logs;
  }
  return result;
}

Outstanding draw_outstanding(const Problem& problem, const DrawsView& states,
                             const DrawsView& hyperparameters, bool include_missing, bool disrupted,
                             const Sampling& sampling) {
  require_draws(problem, states, hyperparameters);
  const Index delays = problem.max_delay() + 1;
  Random random(sampling.seed, sampling.stream, Purpose::hazard_nowcast);
  BlockRandom blocks(Random(sampling.seed, sampling.stream, Purpose::hazard_factors));
  const Index pending = (problem.cells.array() == Cell::pending).count();
  std::vector<float> factors((pending / kernels::float_lanes + 1) * kernels::float_lanes);
  const Vector reported = problem.counts.rowwise().sum(), limits = limits_by_row(problem);
  Vector held(problem.groups), held_in_all = Vector::Zero(problem.groups);
  const bool young = is_young(problem);
  const Index first_open = std::max<Index>(problem.past_dates - problem.max_delay(), 0);
  Reporting reporting(problem, include_missing ? 0 : first_open);
  Table<double> result = Table<double>::Zero(states.rows(), problem.rows());
  for (Index draw = 0; draw < states.rows(); ++draw) {
    stop_if_cancelled(sampling.cancel);
    const CountDistribution distribution(problem, hyperparameters.row(draw));
    reporting.update(states.row(draw));
    if (!distribution.shape_varies()) gamma_factors(distribution, blocks, factors);
    const Disruption disruption = disrupted ? Disruption(random, young) : Disruption();
    held.setZero();
    auto factor = factors.begin();
    for (Index row = 0; row < problem.rows(); ++row) {
      if (problem.elapsed(row) == delays && !include_missing) continue;
      reporting.fill(row, delays);
      double sum = 0;
      // After a missed release, cells from before now are pending too.
      for (Index delay = 0; delay < delays; ++delay) {
        if (problem.cells(row, delay) != Cell::pending) continue;
        const double mean = reporting.known[row] * reporting.probability(row, delay);
        if (mean > limits[row]) held[row / problem.dates()] = 1;
        const double kept = std::min(mean, limits[row]);
        sum += kept *
               (distribution.shape_varies() ? gamma_factor(distribution, kept, random) : *factor++);
      }
      result(draw, row) = poisson(disruption.to_come(sum, reported[row]), random);
    }
    held_in_all += held;
    if (include_missing) add_missing(problem, reporting, distribution, random, &result(draw, 0));
  }
  return {std::move(result), held_in_all / static_cast<double>(states.rows())};
}

Table<double> delay_probabilities(const Problem& problem, const DrawsView& states,
                                  const Indices& rows, const Poll& poll) {
  require_states(problem, states);
  require((rows.array() >= 0 && rows.array() < static_cast<int>(problem.rows())).all(),
          "A row lies outside the problem.");
  const Index delays = problem.max_delay() + 1;
  Reporting reporting(problem);
  Table<double> result(states.rows(), rows.size() * delays);
  for (Index draw = 0; draw < states.rows(); ++draw) {
    poll();
    reporting.update(states.row(draw));
    for (Index k = 0; k < rows.size(); ++k) {
      reporting.fill(rows[k], delays);
      result.row(draw).segment(k * delays, delays) = reporting.probability.row(rows[k]);
    }
  }
  return result;
}

Table<double> replicate(const Problem& problem, const DrawsView& states,
                        const DrawsView& hyperparameters, std::uint64_t seed, const Poll& poll) {
  Random random(seed, 0, Purpose::hazard_replicate);
  return by_observation(problem, states, hyperparameters, poll,
                        [&](const CountDistribution& distribution, double, double mean) {
                          return poisson(mean * gamma_factor(distribution, mean, random), random);
                        });
}

Table<double> pointwise_log_likelihood(const Problem& problem, const DrawsView& states,
                                       const DrawsView& hyperparameters, const Poll& poll) {
  return by_observation(problem, states, hyperparameters, poll,
                        [](const CountDistribution& distribution, double count, double mean) {
                          return distribution.saturated(count).value +
                                 distribution.shortfall(count, mean).value;
                        });
}

}  // namespace belated::hazard
