#include "models/hazard/density.hpp"

#include <map>

namespace belated::hazard {
namespace {

const double log_root_two_pi = 0.5 * std::log(2 * pi);

// The log density of a logarithm whose exponential is a normal cut at zero. Adds to its slope.
double log_prior_of_logarithm(double logarithm, double mean, double sd, double& slope) {
  const double value = std::exp(logarithm);
  const double z = (value - mean) / sd;
  slope += 1 - z * value / sd;
  return logarithm - 0.5 * z * z - std::log(sd * normal_cdf(mean / sd)) - log_root_two_pi;
}

}  // namespace

Density::Density(const Problem& problem)
    : problem_(problem),
      expectation_(problem),
      reporting_(problem),
      precisions_(problem.effects()),
      correlations_(problem.effects()),
      by_missing_mean_(Vector::Zero(problem.rows())),
      by_log_probability_(problem.max_delay() + 1) {
  std::map<double, double> tallies;
  for (Index row = 0; row < problem.rows(); ++row) {
    for (Index delay = 0; delay < problem.elapsed(row); ++delay) {
      if (problem.cells(row, delay) == Cell::observed) ++tallies[problem.counts(row, delay)];
    }
    if (problem.missing_counts[row] >= 0) ++tallies[problem.missing_counts[row]];
  }
  tallies_.assign(tallies.begin(), tallies.end());
  set_hyperparameters(Vector::Zero(problem.hyperparameters()));
}

void Density::set_hyperparameters(const Vector& hyperparameters) {
  const Problem& p = problem_;
  hyperparameters_ = hyperparameters;
  constant_ = 0;
  constant_slopes_.setZero(p.hyperparameters());
  for (Index k = 0; k < p.hyperparameters(); ++k) {
    constant_ += log_prior_of_logarithm(hyperparameters[k], p.hyperpriors.mean[k],
                                        p.hyperpriors.sd[k], constant_slopes_[k]);
  }
  for (Index effect = 0; effect < p.effects(); ++effect) {
    const Index pool = p.priors.pool[effect];
    const Correlation& own = correlations_[effect] = correlation(p.priors, hyperparameters, effect);
    const double log_sd =
        own.log_scale + (pool >= 0 ? hyperparameters[pool] : std::log(p.priors.sd[effect]));
    precisions_[effect] = std::exp(-2 * log_sd);
    if (effect != p.priors.logarithm) constant_ -= log_sd + log_root_two_pi;
    if (pool >= 0) constant_slopes_[pool] -= 1;
    if (p.priors.length[effect] >= 0) {
      constant_slopes_[p.priors.length[effect]] -= own.log_scale_slope;
    }
  }
  const CountDistribution distribution(p, hyperparameters);
  for (const auto& [count, times] : tallies_) {
    const Contribution part = distribution.saturated(count);
    constant_ += times * part.value;
    if (p.negative_binomial) constant_slopes_.tail<1>()[0] -= 2 * times * part.by_log_phi;
  }
}

double Density::at_position(const Vector& position, Vector& by_position) {
  expectation_.state_at(position, state_);
  const double value = at_state(state_, by_state_);
  expectation_.pull_back(by_state_, by_position);
  return value;
}

double Density::at_state(const Vector& state, Vector& by_state) {
  by_state.setZero(problem_.state_size());
  by_hyperparameters_ = constant_slopes_;
  const double prior = log_prior(state, by_state);
  return constant_ + prior + log_likelihood(state, by_state);
}

double Density::log_prior(const Vector& state, Vector& by_state) {
  const EffectPriors& priors = problem_.priors;
  double value = 0;
  for (Index effect = 0; effect < problem_.effects(); ++effect) {
    if (effect == priors.logarithm) {
      value += log_prior_of_logarithm(state[effect], priors.mean[effect], priors.sd[effect],
                                      by_state[effect]);
      continue;
    }
    const double distance = innovation(state, effect);
    const double pull = distance * precisions_[effect];
    value -= 0.5 * distance * pull;
    by_state[effect] -= pull;
    const Correlation& own = correlations_[effect];
    const Index previous = priors.previous[effect];
    if (previous >= 0) by_state[previous] += own.carry * pull;
    if (priors.pool[effect] >= 0) by_hyperparameters_[priors.pool[effect]] += distance * pull;
    if (priors.length[effect] < 0) continue;
    const double before = previous >= 0 ? state[previous] : 0;
    by_hyperparameters_[priors.length[effect]] +=
        pull * (distance * own.log_scale_slope + before * own.carry_slope);
  }
  return value;
}

double Density::log_likelihood(const Vector& state, Vector& by_state) {
  const Problem& p = problem_;
  const CountDistribution distribution(p, hyperparameters_);
  double value = 0, by_log_phi = 0;
  const auto score = [&](double count, double mean) {
    const Contribution part = distribution.shortfall(count, mean);
    value += part.value;
    by_log_phi += part.by_log_phi;
    return part.by_log_mean;
  };

  reporting_.update(state);
  for (Index row = 0; row < p.rows(); ++row) {
    reporting_.fill(row, p.elapsed(row));
    if (p.missing_counts[row] < 0) continue;
    const double mean = reporting_.missing_mean(row);
    by_missing_mean_[row] = score(p.missing_counts[row], mean) / (mean + least_mean);
  }

  for (Index row = 0; row < p.rows(); ++row) {
    const Index delays = p.elapsed(row);
    double by_log_known = 0, by_log_unknown = 0;
    for (Index delay = 0; delay < delays; ++delay) {
      const double probability = reporting_.probability(row, delay);
      const double known = p.cells(row, delay) == Cell::observed
                               ? score(p.counts(row, delay), reporting_.known[row] * probability)
                               : 0;
      const double unknown = reporting_.unknown[row] * probability * by_missing_mean_[row + delay];
      by_log_probability_[delay] = known + unknown;
      by_log_known += known;
      by_log_unknown += unknown;
    }
    reporting_.pull_back(row, delays, by_log_probability_.data());
    const double by_log_expected = by_log_known + by_log_unknown;
    by_state[p.expected_at(row)] += by_log_expected;
    const double by_logit = by_log_unknown - reporting_.missing_share[row] * by_log_expected;
    p.missing.for_entries(row, [&](Index j, double x) { by_state[j] += x * by_logit; });
  }
  reporting_.finish_pull_back(by_state);
  if (p.negative_binomial) by_hyperparameters_.tail<1>()[0] -= 2 * by_log_phi;
  return value;
}

}  // namespace belated::hazard
