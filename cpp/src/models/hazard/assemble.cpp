#include "models/hazard/assemble.hpp"

#include <cmath>
#include <map>
#include <utility>

#include "support/checks.hpp"

namespace belated::hazard {
namespace {

// With a row for each group and latent step.
Table<double> lags_by_origin(const char* name, const Table<double>& lags, Index origins) {
  require(lags.cols() > 0 && (lags.rows() == 1 || lags.rows() == origins), name,
          " needs one row, or one for each of the ", origins, " latent steps of all groups.");
  require(lags.allFinite() && lags.minCoeff() >= 0 && lags.rowwise().sum().minCoeff() > 0,
          "The probabilities of ", name, " must be 0 or more, and not all 0.");
  return lags.replicate(origins / lags.rows(), 1);
}

// A rough guess at a group's latent counts up to now, from what has been reported.
Vector guess_latent_counts(const Problem& p, Index group) {
  const Index first = group * p.dates(), lead = p.latent_steps() - p.dates();
  Vector reported(p.past_dates), later = Vector::Zero(p.max_delay() + 1);
  double dated = 0, undated = 0;
  for (Index date = p.past_dates - 1; date >= 0; --date) {
    // A masked cell is taken to be like the next date's.
    const auto masked = p.cells.row(first + date).transpose().array() == Cell::masked;
    later = masked.select(later, p.counts.row(first + date).transpose());
    reported[date] = later.sum();
    if (p.missing_counts[first + date] < 0) continue;
    dated += reported[date];
    undated += p.missing_counts[first + date];
  }
  Vector guess(lead + p.past_dates);
  for (Index step = 0; step < guess.size(); ++step) {
    guess[step] = (reported[std::max<Index>(step - lead, 0)] + 1) * (1 + undated / (dated + 1)) /
                  p.latent_delay.row(group * p.latent_steps() + step).sum();
  }
  return guess;
}

void add_hyperprior(HyperPriors& priors, const NormalPrior& prior, int term, int level) {
  const auto append = [](auto& values, auto value) {
    values.conservativeResize(values.size() + 1);
    values[values.size() - 1] = value;
  };
  append(priors.mean, prior.mean);
  append(priors.sd, prior.sd);
  append(priors.term, term);
  append(priors.level, level);
}

int next_term(const HyperPriors& priors) {
  return priors.term.size() > 0 ? priors.term.maxCoeff() + 1 : 0;
}

void add_length_scale(Problem& p, const HazardTerm& term, Index first) {
  const Index effects = term.matrix.cols();
  const Eigen::Map<const Vector> frequencies(term.frequencies.data(),
                                             static_cast<Index>(term.frequencies.size()));
  require(frequencies.size() == 0 || (term.length && frequencies.size() == effects &&
                                      frequencies.allFinite() && frequencies.minCoeff() > 0),
          "A Gaussian process needs a length, and a frequency above 0 for each effect.");
  if (!term.length) return;
  require(!term.sd_levels.empty(), "Only a pooled term can have a length.");
  p.priors.length.segment(first, effects).setConstant(static_cast<int>(p.hyperparameters()));
  p.priors.frequency.segment(first, frequencies.size()) = frequencies;
  add_hyperprior(p.hyperpriors, *term.length, next_term(p.hyperpriors), -1);
}

// The term's effects are numbered from `first`.
void add_priors(Problem& p, const HazardTerm& term, Index first) {
  const auto effects = static_cast<std::size_t>(term.matrix.cols());
  const std::size_t sds = term.sd_levels.size(), needed = sds > 0 ? sds : effects;
  require(term.priors.empty() || term.priors.size() == needed, "A term has ", term.priors.size(),
          " priors; it needs ", needed, ", or none.");
  require(term.sd_of_effect.size() == (sds > 0 ? effects : 0) &&
              (term.follows.empty() || (term.follows.size() == effects && !term.follows[0])),
          "A pooled term needs sd_levels, and sd_of_effect for each effect. A walk also needs "
          "`follows` for each, and its first effect follows none.");
  require(!term.intercept || (effects == 1 && sds == 0), "An intercept is one effect, not pooled.");
  const auto prior = [&](std::size_t k) {
    return term.priors.empty() ? NormalPrior{} : term.priors[k];
  };
  for (std::size_t k = 0; k < effects; ++k) {
    const auto effect = static_cast<int>(first + k);
    if (!term.follows.empty() && term.follows[k]) p.priors.previous[effect] = effect - 1;
    if (sds > 0) {
      require(static_cast<std::size_t>(term.sd_of_effect[k]) < sds, "sd_of_effect holds ",
              term.sd_of_effect[k], ", but the term has ", sds, " SDs.");
      p.priors.pool[effect] = static_cast<int>(p.hyperparameters()) + term.sd_of_effect[k];
    } else {
      p.priors.mean[effect] = prior(k).mean;
      p.priors.sd[effect] = prior(k).sd;
    }
    // The search starts with no growth, and with all else where its prior is centred.
    if (term.part != HazardPart::growth) p.start[effect] = p.priors.mean[effect];
  }
  const int number = next_term(p.hyperpriors);
  for (std::size_t k = 0; k < sds; ++k) {
    add_hyperprior(p.hyperpriors, prior(k), number, term.sd_levels[k]);
  }
  add_length_scale(p, term, first);
  if (term.intercept && term.part == HazardPart::delay_scale) {
    p.priors.logarithm = first;
    p.start[first] = std::log(std::max(prior(0).mean, 0.0) + std::min(prior(0).sd, 1.0));
  }
  if (term.intercept && term.part == HazardPart::ascertainment) {
    p.priors.mean.head(p.groups * p.seeds()).array() -= prior(0).mean;
  }
}

// Centres the seeds on the first counts, but starts the search with level counts.
void add_seeds(Problem& p, const NormalPrior& prior) {
  const Index growing = p.latent_steps() - p.seeds();
  for (Index group = 0; group < p.groups; ++group) {
    const Vector guess = guess_latent_counts(p, group);
    const Index first = group * p.seeds();
    const double offset = p.priors.mean[first] + prior.mean;
    p.priors.mean.segment(first, p.seeds()) = offset + guess.head(p.seeds()).array().log();
    p.priors.sd.segment(first, p.seeds()).setConstant(prior.sd);
    p.start.segment(first, p.seeds()).setConstant(offset + std::log(guess.mean()));
    for (const int effect : p.replaced.segment(group * growing, growing)) {
      if (effect >= 0) p.start[effect] = p.start[first];
    }
  }
}

// Place x all the model's effects. It has no rows if the part is neither needed nor given.
Sparse part_matrix(const Problem& p, const HazardDesign& design, HazardPart part, Index places,
                   bool needed) {
  std::vector<Eigen::Triplet<double, Index>> entries;
  Index first = p.groups * p.seeds();
  for (const HazardTerm& term : design.terms) {
    if (term.part == part) {
      needed = true;
      require(term.matrix.rows() == places, "Term ", &term - design.terms.data(), " has ",
              term.matrix.rows(), " rows; it needs one for each of its part's ", places,
              " places.");
      for (Index place = 0; place < places; ++place) {
        for (Sparse::InnerIterator entry(term.matrix, place); entry; ++entry) {
          require(std::isfinite(entry.value()), "A term's matrix holds ", entry.value(), ".");
          if (entry.value() != 0) entries.emplace_back(place, first + entry.col(), entry.value());
        }
      }
    }
    first += term.matrix.cols();
  }
  Sparse matrix(needed ? places : 0, p.effects());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

// Keeps one of the matrix's rows for each distinct row of `keys`.
Design distinct_rows(const Sparse& matrix, const Sparse& keys) {
  std::map<std::vector<std::pair<Index, double>>, int> numbers;
  std::vector<Eigen::Triplet<double, Index>> kept;
  Indices rows(keys.rows());
  for (Index place = 0; place < keys.rows(); ++place) {
    std::vector<std::pair<Index, double>> key;
    for (Sparse::InnerIterator entry(keys, place); entry; ++entry) {
      key.emplace_back(entry.col(), entry.value());
    }
    const auto [found, is_new] = numbers.emplace(std::move(key), static_cast<int>(numbers.size()));
    rows[place] = found->second;
    for (Sparse::InnerIterator entry(matrix, place); is_new && entry; ++entry) {
      kept.emplace_back(found->second, entry.col(), entry.value());
    }
  }
  Design design{Sparse(static_cast<Index>(numbers.size()), matrix.cols()), rows};
  design.matrix.setFromTriplets(kept.begin(), kept.end());
  return design;
}

// See Problem::replaced.
Indices replaceable_effects(const Problem& p, const Sparse& growth) {
  // Uneven seeds ripple on for two generations, and would bend these effects' priors.
  const Index rippling = p.seeds() > 1 ? 2 * p.seeds() : 0;
  const Sparse by_effect = growth.transpose();
  Indices replaced = Indices::Constant(growth.rows(), -1);
  for (int effect = 0; effect < by_effect.rows(); ++effect) {
    const Sparse::InnerIterator entry(by_effect, effect);
    if (by_effect.row(effect).nonZeros() != 1 || entry.value() != 1) continue;
    if (entry.col() % (growth.rows() / p.groups) >= rippling) replaced[entry.col()] = effect;
  }
  return replaced;
}

void add_designs(Problem& p, const HazardDesign& design) {
  const auto design_of = [&](HazardPart part, Index places, bool needed = false) {
    const Sparse matrix = part_matrix(p, design, part, places, needed);
    return distinct_rows(matrix, matrix);
  };
  const Index growing = p.groups * (p.latent_steps() - p.seeds());
  const Sparse growth = part_matrix(p, design, HazardPart::growth, growing, true);
  p.growth = distinct_rows(growth, growth);
  p.replaced = replaceable_effects(p, growth);
  p.ascertainment = design_of(HazardPart::ascertainment, p.rows());
  p.reference = design_of(HazardPart::reference_hazard, p.rows() * p.max_delay());
  p.report = design_of(HazardPart::report_hazard, p.rows() + p.groups * p.max_delay());
  p.missing = design_of(HazardPart::missing, p.rows());

  const bool parametric = p.distribution != DelayDistribution::none;
  const Sparse location = part_matrix(p, design, HazardPart::delay_location, p.rows(), parametric);
  const Sparse scale = part_matrix(p, design, HazardPart::delay_scale, p.rows(), parametric);
  require(parametric || location.rows() + scale.rows() == 0,
          "delay_location and delay_scale need a distribution. Without, use reference_hazard.");
  const Sparse both = location + scale;
  p.delay_location = distinct_rows(location, both);
  p.delay_scale = distinct_rows(scale, both);
}

}  // namespace

Problem assemble(const Observations& data, const HazardDesign& design) {
  Problem p;
  static_cast<Observations&>(p) = data;
  p.distribution = design.distribution;
  p.negative_binomial = design.negative_binomial;
  p.variance_power = design.variance_power;
  p.generation_time_variants = design.generation_time_variants;
  const Index lead = design.latent_delay.cols() - 1, origins = p.groups * (p.dates() + lead);
  p.latent_delay = lags_by_origin("latent_delay", design.latent_delay, origins);
  p.generation_time = lags_by_origin("generation_time", design.generation_time, origins);
  require(p.seeds() == 1 || p.past_dates + lead > p.seeds(), "A generation time of ", p.seeds(),
          " steps needs ", p.seeds() - lead + 1, " reference dates or more, but the fit has ",
          p.past_dates, ". Widen the window, or shorten it.");

  Index effects = p.groups * p.seeds(), first = effects;
  for (const HazardTerm& term : design.terms) effects += term.matrix.cols();
  const Indices none = Indices::Constant(effects, -1);
  p.priors = {Vector::Zero(effects), Vector::Ones(effects), none, none, -1, none,
              Vector::Zero(effects)};
  p.start = Vector::Zero(effects);
  for (const HazardTerm& term : design.terms) {
    add_priors(p, term, first);
    first += term.matrix.cols();
  }
  if (p.negative_binomial) {
    add_hyperprior(p.hyperpriors, design.overdispersion, next_term(p.hyperpriors), -1);
  }
  add_designs(p, design);
  add_seeds(p, design.initial);
  validate(p);
  return p;
}

}  // namespace belated::hazard
