#pragma once

#include <Eigen/SparseCore>
#include <functional>
#include <optional>
#include <vector>

#include "belated/model.hpp"

// The hierarchical hazard model of epinowcast, by Laplace's method: docs/hazard.md.
namespace belated {

enum class DelayDistribution { none, lognormal, gamma, exponential, loglogistic };

// The linear predictors. Each has a value at every one of its places, and the last index named
// runs fastest.
enum class HazardPart {
  growth,            // Group x latent step after the seeds.
  ascertainment,     // Group x date.
  delay_location,    // Group x date.
  delay_scale,       // Group x date.
  reference_hazard,  // Group x date x delay below max_delay.
  report_hazard,     // Group x report date, of which there are dates + max_delay.
  missing,           // Group x date.
};

// The default is the paper's, for every prior.
struct NormalPrior {
  double mean = 0, sd = 1;
};

// Some columns of a part's design matrix, with their priors.
struct HazardTerm {
  HazardPart part = HazardPart::growth;
  // Place x effect.
  Eigen::SparseMatrix<double, Eigen::RowMajor> matrix = {};
  // One for each effect or, if the term is pooled, for each SD. Empty for the default.
  std::vector<NormalPrior> priors = {};
  // The prior of delay_scale's intercept is on the scale itself, not its log. That of
  // ascertainment's also moves the guess at the seeds.
  bool intercept = false;

  // A pooled term's effects are normal about zero, with SDs that are estimated. Each SD has an
  // entry here: a number from 0 for the group or level that it belongs to, or -1 if to all.
  std::vector<int> sd_levels = {};
  std::vector<int> sd_of_effect = {};
  // For a random walk: whether each effect is centred on the one before it instead.
  std::vector<bool> follows = {};

  // The prior of a pooled term's length scale, if it has one. It turns a walk into a stationary
  // AR(1) series with the correlation exp(-1 / length).
  std::optional<NormalPrior> length = {};
  // With a length, for a Matérn 3/2 Gaussian process: the angular frequency of each column's sine.
  std::vector<double> frequencies = {};
};

// What is fitted: `dates` reference dates, forecasts included, from the triangles' `first_date`.
struct HazardShape {
  Index groups = 0, first_date = 0, dates = 0, max_delay = 0;
};

// A group's latent steps start latent_delay.cols() - 1 steps before its first date. The first
// generation_time.cols() of them are its seeds.
struct HazardDesign {
  std::vector<HazardTerm> terms;
  DelayDistribution distribution = DelayDistribution::lognormal;
  bool negative_binomial = true;
  // Probabilities by lag, from 1 and from 0: one row, or one for each group and latent step.
  Table<double> generation_time = Table<double>::Ones(1, 1);
  Table<double> latent_delay = Table<double>::Ones(1, 1);
  // On each log seed less a rough guess at it, and on 1 / sqrt(phi).
  NormalPrior initial = {}, overdispersion = {};
  // A negative binomial's variance is mean + mean^variance_power / phi. From 1 (NB1) to 2.
  double variance_power = 2;
  // If the generation time is uncertain: equally likely rows to draw it from, as wide as
  // generation_time, which should be their mean.
  Table<double> generation_time_variants = {};
};

// The paper's: each group's log count is a random walk, and all groups share one lognormal delay.
HazardDesign default_hazard_design(const HazardShape& shape);

struct HazardOptions {
  // The latest dates to fit. By default twice max_delay, but at least 56 days, 30 weeks or 24
  // months. With `missing`, that least is max_delay more.
  std::optional<Index> window = {};
  // Reference dates to estimate past now.
  Index forecast = 0;
  // Whether to model Triangle::undated, and whether the nowcast then counts those cases.
  bool missing = false, include_missing = false;
  // A function, as an ensemble also fits earlier dates. Several threads may call it at once.
  std::function<HazardDesign(const HazardShape&)> design = default_hazard_design;
  // Whether the draws allow for what the paper's model cannot produce: withdrawals like the past
  // ones, a rare batch, and a change in reporting that hits all groups and dates together.
  bool reporting_faults = false;
};

// Draws from the posterior, a row each. All groups share one fit.
struct HazardFit : Fit {
  HazardShape shape;
  // The log seeds, the terms' effects, the log expected count of each group and date, and the log
  // latent count of each group and latent step.
  Table<double> states;
  // The logs of each pooled term's SDs and length scale, then that of 1 / sqrt(phi).
  Table<double> hyperparameters;
};

namespace hazard {
struct Observations;
struct Posterior;
}  // namespace hazard

class Hazard : public Model {
 public:
  explicit Hazard(HazardOptions options = {});

  // The result's fit is a HazardFit. With include_missing, the draws start where the window does.
  Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const override;
  bool fits_groups_together() const override { return true; }
  std::vector<Outcome> nowcast_groups(const std::vector<Group>& groups,
                                      const Sampling& sampling) const override;

 private:
  // Not for hosts: the Python package puts its formulas and NUTS here.
  virtual hazard::Posterior estimate(const hazard::Observations& data,
                                     const Sampling& sampling) const;

  HazardOptions options_;
};

}  // namespace belated
