#include "models/season/smoothing.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

namespace belated {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Minimum {
  double at, score;
};

// How closely a minimum is wanted: the smallest step around it, and the tolerance of the fits
// there.
struct Care {
  double reach, tolerance;
};
// Newton's last step leaves an error far below what it promised, so this much ranks distant fits.
constexpr Care rough{1, 2e-2}, fine{0.5, 1e-4}, finest{0.25, 1e-4};

using Score = std::function<double(double at, double tolerance)>;

// A criterion may have several minima, so this scans the whole range, from the top, where fits are
// easiest, and then closes in on the best point. It leaves the regression near that point.
Minimum minimise(Regression& regression, const Score& score, double low, double high, Care care) {
  constexpr double stride = 2;
  Minimum best{high, infinity};
  Regression::State best_state = regression.state();
  const auto attempt = [&](double at, double tolerance) {
    if (at < low || at > high) return infinity;
    const double value = score(at, tolerance);
    if (value < best.score) {
      best = {at, value};
      best_state = regression.state();
    }
    return value;
  };
  const auto attempt_nearby = [&](double at) {
    regression.set_state(best_state);
    return attempt(at, care.tolerance);
  };
  for (double at = high; at >= low; at -= stride) attempt(at, rough.tolerance);
  best.score = infinity;
  attempt_nearby(best.at);

  for (double reach = stride / 2; reach >= care.reach; reach /= 2) {
    const Minimum centre = best;
    const double above = attempt_nearby(centre.at + reach),
                 below = attempt_nearby(centre.at - reach);
    const double curvature = above + below - 2 * centre.score;
    if (reach == care.reach && curvature > 0 && curvature < infinity) {
      attempt_nearby(centre.at + std::clamp(0.5 * (below - above) / curvature, -2.0, 2.0) * reach);
    }
  }
  regression.set_state(best_state);
  return best;
}

// Both are on the scale of minus a log-likelihood, without their constants.
double criterion(CurveModel& model, Smoothing smoothing) {
  Regression& regression = model.regression();
  if (smoothing == Smoothing::ubre) return regression.edf() - regression.log_likelihood();
  const double log_determinant =
      regression.precision(Regression::Information::observed).log_determinant();
  const double log_prior = static_cast<double>(model.penalty_rank()) * std::log(model.lambda());
  return 0.5 * (log_determinant - log_prior) - regression.penalised_log_likelihood();
}

// In log lambda.
Minimum best_lambda(CurveModel& model, const SeasonOptions& options, Smoothing smoothing,
                    double theta, Care care) {
  const auto score = [&](double log_lambda, double tolerance) {
    model.fit(std::exp(log_lambda), theta, tolerance);
    return criterion(model, smoothing);
  };
  if (options.lambda)
    return {std::log(*options.lambda), score(std::log(*options.lambda), fine.tolerance)};

  // At the top, the penalty outweighs the data on even the slowest wave, as far as rounding allows.
  // At the bottom, a difference of the coefficients has an SD of 30, which is as good as free.
  const auto size = static_cast<double>(model.basis().size);
  const auto counts = static_cast<double>(model.counts().size());
  const double information = std::min(model.counts().sum(), theta * counts) / size;
  const double stiffness = std::min(100 * std::pow(size / 3, 2 * options.penalty_order), 1e9);
  const double high = std::log(std::max(information, 1.0) * stiffness);
  // The scan must not start from the wild end of another.
  Regression& regression = model.regression();
  regression.set_state({Eigen::VectorXd::Zero(model.coefficients()), regression.state().thetas});
  return minimise(regression, score, std::log(1e-3), high, care);
}

// Always by REML, which allows for the degrees of freedom that the curve takes: the likelihood
// alone would find too little dispersion. Each theta gets its own best lambda, since a wiggly
// Poisson curve and a smooth noisy one are rival explanations, with a ridge between them.
double best_theta(CurveModel& model, const SeasonOptions& options) {
  const double high = std::log(100 * model.counts().maxCoeff());
  const auto theta_at = [&](double at) { return at < high ? std::exp(at) : infinity; };
  const auto score = [&](double at, double tolerance) {
    const Care care = tolerance < rough.tolerance ? fine : rough;
    return best_lambda(model, options, Smoothing::reml, theta_at(at), care).score;
  };
  return theta_at(minimise(model.regression(), score, std::log(0.02), high, fine).at);
}

}  // namespace

bool fit_smoothest(CurveModel& model, const SeasonOptions& options) {
  model.forget_zeros();
  const double theta = options.theta ? *options.theta : best_theta(model, options);
  const double found = std::exp(best_lambda(model, options, options.smoothing, theta, finest).at);
  return model.fit(options.lambda.value_or(found), theta);
}

}  // namespace belated
