#pragma once

#include <algorithm>

#include "belated/hazard.hpp"
#include "support/checks.hpp"

// The hazard model of Abbott, Bracher and Funk, whose equation numbers the comments use.
// docs/hazard.md has the maths.
namespace belated::hazard {

using Vector = Eigen::VectorXd;
using Indices = Eigen::VectorXi;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

// Called often during long work. It may throw, to stop that work.
using Poll = std::function<void()>;

inline Poll cancel_poll(const Sampling& sampling) {
  return [cancel = sampling.cancel] { stop_if_cancelled(cancel); };
}

// A linear predictor. Places that share a row of the design share the work that follows from it.
struct Design {
  Sparse matrix;  // distinct rows x all the model's effects
  Indices rows;   // the row of each place; empty if the model lacks this part

  bool present() const { return rows.size() > 0; }

  // Calls visit(effect, weight) for each effect that acts at the place.
  template <typename Visit>
  void for_entries(Index place, const Visit& visit) const {
    if (!present()) return;
    for (Sparse::InnerIterator entry(matrix, rows[place]); entry; ++entry) {
      visit(entry.col(), entry.value());
    }
  }
};

// Effect j is normal about mean[j] + effect previous[j]. Its SD is sd[j], or the hyperparameter
// pool[j]. An index of -1 means none.
struct EffectPriors {
  Vector mean;
  Vector sd;
  Indices previous;
  Indices pool;
  // This effect is a logarithm, and its normal prior is on its exponential (equation 12).
  Index logarithm = -1;
  // The hyperparameter that is the length scale of an effect's term, and the frequency of its sine,
  // or 0. They scale the effect before and the SD: see correlation.hpp.
  Indices length = {};
  Vector frequency = {};
};

// The hyperparameters are the logs of the pooled terms' SDs and length scales, then that of
// 1 / sqrt(phi) if the counts are negative binomial. Each has a normal prior, cut at zero, on its
// exponential.
struct HyperPriors {
  Vector mean;
  Vector sd;
  // The SDs that one term gives to the levels of a grouping share a `term`, numbered from 0. SDs of
  // different levels barely interact, which the Laplace fit exploits. A lone SD has level -1.
  Indices term;
  Indices level;
};

// A "row" is a group and reference date, with dates running fastest.
struct Observations {
  Index first_date = 0;  // the triangles' row at which the dates start
  Index groups = 0;
  Index past_dates = 0;  // up to and including now; later dates are forecasts
  Table<double> counts;  // row x delay
  Table<Cell> cells;
  // By group and report date, as the rows are: cases with no reference date. Negative where the
  // likelihood has no use for them.
  Vector missing_counts;

  Index rows() const { return counts.rows(); }
  Index dates() const { return rows() / groups; }
  Index max_delay() const { return counts.cols() - 1; }
  HazardShape shape() const { return {groups, first_date, dates(), max_delay()}; }
};

// HazardDesign explains the latent steps and the seeds, and HazardPart each design's places. The
// seeds of all groups are the first effects.
struct Problem : Observations {
  bool negative_binomial = true;
  double variance_power = 2;
  DelayDistribution distribution = DelayDistribution::lognormal;

  Table<double> generation_time;           // by group and latent step of origin x lag from 1
  Table<double> latent_delay;              // by group and latent step of origin x lag from 0
  Table<double> generation_time_variants;  // variant x lag from 1; empty if it is certain

  Design growth, ascertainment, reference, report, missing;
  Design delay_location, delay_scale;  // with the same `rows`

  // For each place of `growth`, an effect that acts there alone and with weight 1, or -1. The
  // position holds the log latent count in its stead, which makes the precision matrix banded.
  Indices replaced;

  EffectPriors priors;
  HyperPriors hyperpriors;
  Vector start;  // the position from which the search for the mode sets out

  Index seeds() const { return generation_time.cols(); }
  Index latent_steps() const { return dates() + latent_delay.cols() - 1; }
  Index effects() const { return priors.mean.size(); }
  Index hyperparameters() const { return hyperpriors.mean.size(); }

  // How many of a row's delays lie at or before now.
  Index elapsed(Index row) const {
    return std::clamp<Index>(past_dates - row % dates(), 0, max_delay() + 1);
  }

  // The places of a row's delay 0; its later delays follow.
  Index reference_place(Index row) const { return row * max_delay(); }
  Index report_place(Index row) const { return row + row / dates() * max_delay(); }

  // A "state" is the effects, then the log expected count of each row, then the log latent counts.
  Index expected_at(Index row) const { return effects() + row; }
  Index latent_at(Index group, Index step) const {
    return effects() + rows() + group * latent_steps() + step;
  }
  Index state_size() const { return latent_at(groups, 0); }
};

// Checks every size and index, so that no other code has to.
void validate(const Problem& problem);

}  // namespace belated::hazard
