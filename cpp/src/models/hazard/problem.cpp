#include "models/hazard/problem.hpp"

namespace belated::hazard {
namespace {

void require_indices(const char* name, const Indices& indices, Index size, Index least, Index end) {
  require(indices.size() == size, name, " has ", indices.size(), " entries; it needs ", size, ".");
  require(size == 0 || (indices.minCoeff() >= least && indices.maxCoeff() < end), name,
          " has an index outside ", least, " to ", end - 1, ".");
}

void require_design(const char* name, const Design& design, Index places, Index effects) {
  if (!design.present()) return;
  require(design.matrix.cols() == effects, name, " has ", design.matrix.cols(),
          " columns; it needs one for each of the ", effects, " effects.");
  require_indices(name, design.rows, places, 0, design.matrix.rows());
}

void require_priors(const Problem& problem) {
  const EffectPriors& priors = problem.priors;
  const HyperPriors& hyperpriors = problem.hyperpriors;
  const Index effects = problem.effects();
  const Index hyperparameters = problem.hyperparameters();
  const Index pools = hyperparameters - (problem.negative_binomial ? 1 : 0);
  require(pools >= 0 && effects >= problem.groups * problem.seeds(),
          "The seeds and the overdispersion need priors.");
  require(priors.sd.size() == effects && (priors.sd.array() > 0).all() &&
              hyperpriors.sd.size() == hyperparameters && (hyperpriors.sd.array() > 0).all(),
          "Each prior needs an SD above 0.");
  require_indices("previous", priors.previous, effects, -1, effects);
  require_indices("pool", priors.pool, effects, -1, pools);
  require_indices("length", priors.length, effects, -1, pools);
  require(priors.frequency.size() == effects, "frequency needs ", effects, " entries.");
  require(priors.logarithm >= -1 && priors.logarithm < effects, "logarithm is no effect.");
  require_indices("term", hyperpriors.term, hyperparameters, 0, hyperparameters);
  require_indices("level", hyperpriors.level, hyperparameters, -1, hyperparameters);
}

}  // namespace

void validate(const Problem& problem) {
  const Index groups = problem.groups;
  const Index rows = problem.rows();
  require(groups > 0 && problem.counts.size() > 0 && rows % groups == 0 &&
              problem.cells.rows() == rows && problem.cells.cols() == problem.counts.cols(),
          "The counts and cells need a row for each group and date.");
  require(problem.counts.allFinite() && problem.counts.minCoeff() >= 0,
          "The counts must be 0 or more.");
  require(problem.past_dates >= 1 && problem.past_dates <= problem.dates(), "past_dates is ",
          problem.past_dates, "; it must lie between 1 and ", problem.dates(), ".");
  require(problem.variance_power >= 1 && problem.variance_power <= 2, "variance_power is ",
          problem.variance_power, "; it must lie between 1 and 2.");
  const Index steps = problem.latent_steps();
  require(problem.latent_delay.cols() >= 1 && problem.seeds() >= 1 && problem.seeds() <= steps &&
              problem.latent_delay.rows() == groups * steps &&
              problem.generation_time.rows() == groups * steps,
          "The generation time and latent delay need a row for each group and latent step.");
  const Table<double>& variants = problem.generation_time_variants;
  require(variants.size() == 0 || (variants.cols() == problem.seeds() && variants.allFinite() &&
                                   variants.minCoeff() >= 0 && variants.rowwise().any().all()),
          "Each variant of the generation time needs ", problem.seeds(),
          " probabilities, 0 or more and not all 0.");

  const Index effects = problem.effects();
  const Index growing = groups * (steps - problem.seeds());
  require(problem.growth.rows.size() == growing, "growth needs ", growing, " places.");
  require_design("growth", problem.growth, growing, effects);
  require_indices("replaced", problem.replaced, growing, -1, effects);
  require_design("ascertainment", problem.ascertainment, rows, effects);
  require_design("delay_location", problem.delay_location, rows, effects);
  require_design("delay_scale", problem.delay_scale, rows, effects);
  require_design("reference", problem.reference, rows * problem.max_delay(), effects);
  require_design("report", problem.report, rows + groups * problem.max_delay(), effects);
  require_design("missing", problem.missing, rows, effects);
  const bool parametric = problem.distribution != DelayDistribution::none;
  require(problem.delay_location.present() == parametric &&
              problem.delay_scale.present() == parametric &&
              problem.delay_location.matrix.rows() == problem.delay_scale.matrix.rows() &&
              problem.delay_location.rows == problem.delay_scale.rows,
          "A delay distribution needs designs for its location and scale, with the same rows.");
  require(problem.start.size() == effects && problem.start.allFinite() &&
              problem.hyperpriors.mean.allFinite(),
          "Each prior needs a finite mean.");
  require(problem.missing_counts.size() == rows, "missing_counts needs ", rows, " entries.");
  for (Index row = 0; row < rows; ++row) {
    const bool whole = row % problem.dates() >= problem.max_delay() && problem.elapsed(row) > 0;
    require(problem.missing_counts[row] < 0 || problem.missing.present(),
            "Cases with no reference date need a term for the part `missing`.");
    require(problem.missing_counts[row] < 0 || whole,
            "missing_counts has a count that the model cannot explain, in row ", row, ".");
  }
  require_priors(problem);
}

}  // namespace belated::hazard
