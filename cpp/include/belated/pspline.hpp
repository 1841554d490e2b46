#pragma once

#include <optional>
#include <vector>

#include "belated/covariates.hpp"
#include "belated/model.hpp"

// Constrained P-spline nowcasting (van de Kassteele, Eilers and Wallinga 2019): docs/pspline.md.
namespace belated {

enum class Criterion { bic, aic };

struct PSplineOptions {
  // Probabilities of delays 0 to max_delay, for the paper's boundary constraints. If empty, the
  // bounds come from the data.
  Eigen::VectorXd prior_delay;
  // The cases expected on the first date, which scale the bounds of `prior_delay`.
  double first_day_cases = 1;

  // Each is estimated unless given. An infinite theta is the Poisson limit.
  std::optional<double> lambda_time, lambda_delay, theta;
  Criterion criterion = Criterion::bic;
  // Of the difference penalties: 1 or 2.
  int order_time = 2, order_delay = 2;
  // The latest dates to fit. By default twice max_delay, but at least 28 days or 20 other steps.
  std::optional<Index> window;

  // 0 switches a constraint off.
  double kappa_unimodal = 1e6, kappa_boundary = 1e6;
  // The ridges on the weekday and covariate effects, and on the surface.
  double kappa_effects = 0.01, kappa_surface = 1e-6;

  // Effects of the report date's weekday, for daily steps.
  bool weekdays = true;
  Covariates covariates;
  // Rows of the triangle at which the surface may jump: each is the first of a new stretch.
  std::vector<Index> breaks;

  // For one pair of smoothing parameters.
  int max_iterations = 200;
};

struct PSplineFit : Fit {
  // The triangle's row at which the window, and the tables below, begin.
  Index first_date = 0;
  // Date x delay: the smooth surface exp(B α), and the mean with weekdays and covariates.
  Table<double> surface, expected;
  // Log rate ratios with their standard errors: the covariates by reference date, then Tuesday to
  // Sunday against Monday if weekdays were fitted, then the covariates by report date.
  Eigen::VectorXd effects, effect_errors;
  Index time_splines = 0, delay_splines = 0;
  double lambda_time = 0, lambda_delay = 0, theta = 0;
  double edf = 0, log_likelihood = 0, penalised_log_likelihood = 0, bic = 0, aic = 0;
  // Newton iterations, over the whole search.
  int iterations = 0;
};

class PSpline final : public Model {
 public:
  explicit PSpline(PSplineOptions options = {});

  // The result's fit is a PSplineFit.
  Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const override;

 private:
  PSplineOptions options_;
};

// The negative binomial distribution with this mean that has `tail_share` beyond max_delay, cut
// there and scaled to sum to one.
Eigen::VectorXd prior_delay(double mean, double tail_share, Index max_delay);

}  // namespace belated
