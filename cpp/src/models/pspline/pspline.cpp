#include "belated/pspline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/plausibility.hpp"
#include "data/window.hpp"
#include "models/pspline/search.hpp"
#include "models/pspline/surface.hpp"
#include "regression/sampler.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// The effect of a weekday without reports is bounded on one side only. A normal distribution with
// its own tiny information would put many cases there, so it is drawn with at least this much.
constexpr double least_effect_information = 0.5;

void validate(const PSplineOptions& options) {
  const auto check = [](const char* name, double value, bool may_be_zero) {
    require(std::isfinite(value) && (value > 0 || (may_be_zero && value == 0)), name, " is ", value,
            "; it must be a finite number ", may_be_zero ? "of 0 or more." : "above 0.");
  };
  check("first_day_cases", options.first_day_cases, false);
  check("lambda_time", options.lambda_time.value_or(1), true);
  check("lambda_delay", options.lambda_delay.value_or(1), true);
  check("kappa_unimodal", options.kappa_unimodal, true);
  check("kappa_boundary", options.kappa_boundary, true);
  check("kappa_effects", options.kappa_effects, false);
  check("kappa_surface", options.kappa_surface, false);
  require(options.theta.value_or(1) > 0, "theta is ", options.theta.value_or(1),
          "; it must be above 0, or infinite for Poisson counts.");
  for (const int order : {options.order_time, options.order_delay}) {
    require(order == 1 || order == 2, "The penalty order is ", order, "; it must be 1 or 2.");
  }
  require(options.max_iterations >= 1, "max_iterations is ", options.max_iterations,
          "; it must be 1 or more.");
  const Eigen::VectorXd& prior = options.prior_delay;
  require(prior.size() == 0 || ((prior.array() >= 0).all() && std::abs(prior.sum() - 1) < 0.1),
          "prior_delay must hold probabilities that sum to 1; these sum to ", prior.sum(),
          " and the least is ", prior.size() > 0 ? prior.minCoeff() : 0, ".");
}

void describe(PSplineFit& fit, Regression& regression, const Surface& surface) {
  const TensorDesign& design = surface.design();
  const Eigen::VectorXd& coefficients = regression.state().coefficients;
  fit.time_splines = design.time().splines;
  fit.delay_splines = design.delay().splines;
  fit.lambda_time = regression.penalties()[Surface::time_penalty].lambda;
  fit.lambda_delay = regression.penalties()[Surface::delay_penalty].lambda;
  fit.theta = regression.state().thetas[0];
  fit.iterations = regression.iterations();
  fit.log_likelihood = regression.log_likelihood();
  fit.penalised_log_likelihood = regression.penalised_log_likelihood();
  const TileMatrix& covariance = regression.precision().inverse();
  fit.edf = regression.edf(covariance);
  const Index cells = regression.likelihood().used_cells();
  fit.bic = information_criterion(Criterion::bic, fit.log_likelihood, fit.edf, cells);
  fit.aic = information_criterion(Criterion::aic, fit.log_likelihood, fit.edf, cells);

  fit.effects = coefficients.tail(design.effects());
  fit.effect_errors.resize(design.effects());
  for (Index k = 0; k < design.effects(); ++k) {
    fit.effect_errors[k] =
        std::sqrt(covariance(design.surface_size() + k, design.surface_size() + k));
  }
}

// The features are each report date's effects, and then each date's coefficients of the delay
// splines.
PendingCells pending_cells(const Surface& surface, const Triangle& window, Index first_date,
                           const Table<double>& log_means, double theta) {
  const TensorDesign& design = surface.design();
  const Covariates& covariates = design.covariates();
  PendingCells pending;
  const auto add_effects = [&](const Table<double>& values, Index date, Index first_effect) {
    for (Index c = 0; c < values.cols(); ++c) {
      pending.features.add(design.surface_size() + first_effect + c, values(date, c));
    }
  };
  for (Index ahead = 0; ahead < window.max_delay(); ++ahead) {
    add_effects(covariates.by_report, window.dates() + ahead, covariates.by_reference.cols());
    pending.features.end_row();
  }
  for (Index date = first_date; date < window.dates(); ++date) {
    const Index first_delay = window.dates() - date;
    const Index first_spline = design.delay().first[first_delay];
    const Index spline_features = pending.features.rows() - first_spline;
    for (Index j = first_spline; j < design.delay().splines; ++j) {
      for (Index a = 0; a < 4; ++a) {
        pending.features.add(design.coefficient(design.time().first[date] + a, j),
                             design.time().values[4 * date + a]);
      }
      // The delay splines sum to one, so each can carry the date's own effects.
      add_effects(covariates.by_reference, date, 0);
      pending.features.end_row();
    }
    for (Index delay = first_delay; delay <= window.max_delay(); ++delay) {
      if (window.cells()(date, delay) != Cell::pending) continue;
      pending.cells.add(delay - first_delay, 1);
      for (Index b = 0; b < 4; ++b) {
        pending.cells.add(spline_features + design.delay().first[delay] + b,
                          design.delay().values[4 * delay + b]);
      }
      pending.end_cell(log_means(date, delay), theta);
    }
    pending.end_date();
  }
  return pending;
}

}  // namespace

PSpline::PSpline(PSplineOptions options) : options_(std::move(options)) { validate(options_); }

Nowcast PSpline::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  validate(sampling);
  const Index dates = usual_window(triangle, options_.window, 28, 20);
  auto fit = std::make_shared<PSplineFit>();
  fit->first_date = triangle.dates() - dates;
  Nowcast result = reported_only(triangle, first_drawn_date(triangle, sampling), sampling.draws);
  const Triangle window = counts_to_fit(triangle, dates, Warnings(result));

  Surface surface(window, fit->first_date, options_);
  TensorDesign& design = surface.design();
  Regression regression(design, surface.observations(), surface.penalties(), surface.constraints());
  regression.set_state(
      {surface.starting_coefficients(), Eigen::VectorXd::Constant(1, options_.theta.value_or(2))});
  fit->converged = search_lambdas(regression, options_, sampling.cancel);
  if (!fit->converged)
    Warnings(result).add("not-converged", not_converged(options_.max_iterations));
  describe(*fit, regression, surface);

  const double* coefficients = regression.state().coefficients.data();
  const Table<double> log_surface = design.log_surface(coefficients);
  const Table<double> log_means =
      log_surface + design.log_effects(coefficients) + surface.log_exposures();
  fit->surface = log_surface.array().exp();
  fit->expected = (window.cells().array() == Cell::closed).select(0, log_means.array().exp());

  PendingCells pending =
      pending_cells(surface, window, result.first_date - fit->first_date, log_means, fit->theta);
  pending.limit_means(window.counts(), Warnings(result));
  result.draws += pending.draw(
      regression.sampling_precision(design.surface_size(), least_effect_information), sampling);
  warn_if_implausible(triangle, result);
  result.fit = fit;
  return result;
}

}  // namespace belated
