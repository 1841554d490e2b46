#include "belated/hazard.hpp"

#include <utility>

#include "data/plausibility.hpp"
#include "data/window.hpp"
#include "engine/outcomes.hpp"
#include "models/hazard/assemble.hpp"
#include "models/hazard/faults.hpp"
#include "models/hazard/predict.hpp"

namespace belated {

HazardDesign default_hazard_design(const HazardShape& shape) {
  HazardDesign design;
  const Index steps = shape.dates - 1;
  HazardTerm growth{HazardPart::growth, hazard::Sparse(shape.groups * steps, shape.groups * steps)};
  growth.matrix.setIdentity();
  for (int group = 0; steps > 0 && group < shape.groups; ++group) {
    growth.sd_levels.push_back(shape.groups > 1 ? group : -1);
    growth.sd_of_effect.insert(growth.sd_of_effect.end(), steps, group);
  }
  const hazard::Sparse ones = Eigen::MatrixXd::Ones(shape.groups * shape.dates, 1).sparseView();
  design.terms = {growth,
                  {HazardPart::delay_location, ones, {}, true},
                  {HazardPart::delay_scale, ones, {}, true}};
  return design;
}

Hazard::Hazard(HazardOptions options) : options_(std::move(options)) {
  constexpr Index furthest_forecast = 1000;
  require(options_.forecast >= 0 && options_.forecast <= furthest_forecast, "forecast is ",
          options_.forecast, "; it must lie between 0 and ", furthest_forecast, ".");
  require(options_.missing || !options_.include_missing, "include_missing needs missing too.");
  require(options_.design != nullptr, "design is empty; leave it as it is for the default.");
}

Nowcast Hazard::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  return nowcast_of(std::move(nowcast_groups({{&triangle, sampling.stream}}, sampling).front()));
}

hazard::Posterior Hazard::estimate(const hazard::Observations& data,
                                   const Sampling& sampling) const {
  hazard::Problem problem = hazard::assemble(data, options_.design(data.shape()));
  hazard::Draws draws = hazard::draw_laplace(problem, sampling);
  auto fit = std::make_shared<HazardFit>();
  fit->converged = draws.converged;
  fit->shape = data.shape();
  fit->states = std::move(draws.states);
  fit->hyperparameters = std::move(draws.hyperparameters);
  return {std::move(problem), fit, {}};
}

std::vector<Outcome> Hazard::nowcast_groups(const std::vector<Group>& groups,
                                            const Sampling& sampling) const {
  // A state has about three values for each group and date, and may be held twice.
  constexpr Index values_per_row = 6;
  validate(sampling);
  std::vector<Nowcast> results(groups.size());
  const hazard::Observations data = hazard::observe(groups, options_, results, sampling.cancel);
  require_room(values_per_row * data.rows(), sampling.draws);
  auto [problem, fit, warnings] = estimate(data, sampling);
  if (!fit->converged && warnings.empty()) {
    warnings.emplace_back("not-converged",
                          "The Laplace fit did not converge. Simplify the "
                          "formulas, or use method=\"nuts\".");
  }
  const auto [outstanding, held] =
      hazard::draw_outstanding(problem, fit->states, fit->hyperparameters, options_.include_missing,
                               options_.reporting_faults, sampling);
  if (!outstanding.allFinite()) {
    throw FitError("The hazard model's draws are not finite. Tighten its priors.");
  }

  Random withdrawals(sampling.seed, sampling.stream, Purpose::own_errors);
  std::vector<Outcome> outcomes;
  for (Index g = 0; g < data.groups; ++g) {
    const Triangle& triangle = *groups[g].triangle;
    Nowcast& result = results[g];
    // Cases with no reference date add to every date in the window.
    result.first_date =
        options_.include_missing ? data.first_date : first_drawn_date(triangle, sampling);
    result.draws =
        reported_only(triangle, result.first_date, sampling.draws, options_.forecast).draws;
    const auto own = outstanding.middleCols(g * data.dates(), data.dates()).transpose();
    result.draws += own.bottomRows(result.draws.rows());
    if (options_.reporting_faults) {
      hazard::subtract_withdrawals(triangle, data.past_dates, sampling, withdrawals, result);
    }
    result.fit = fit;
    for (const auto& [code, text] : warnings)
      Warnings(result, Warnings::all_groups).add(code, text);
    if (held[g] > 0.5) warn_of_limit(Warnings(result));
    warn_if_implausible(triangle, result);
    outcomes.emplace_back(std::move(result));
  }
  return outcomes;
}

}  // namespace belated
