#include "models/pspline/search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "models/pspline/surface.hpp"

namespace belated {
namespace {

// The authors' grid: 21 points on each axis, spanning a factor of 100 each way from these.
constexpr std::array<double, 2> centres = {10, 1e-4};
constexpr int grid_radius = 10;
constexpr double points_per_decade = 5;

using Point = std::array<int, 2>;

class GridSearch {
 public:
  GridSearch(Regression& regression, const PSplineOptions& options, const std::atomic<bool>* cancel)
      : regression_(regression),
        fixed_{options.lambda_time, options.lambda_delay},
        criterion_(options.criterion) {
    settings_.estimate_theta = !options.theta;
    settings_.max_iterations = options.max_iterations;
    settings_.cancel = cancel;
  }

  bool run() {
    set_lambdas(best_);
    approach_constraints();
    if (!fixed_[0] || !fixed_[1]) search();
    const bool converged = regression_.fit(settings_);
    if (!settings_.estimate_theta || std::isfinite(regression_.estimated_theta(0)))
      return converged;
    regression_.set_state({regression_.state().coefficients,
                           Eigen::VectorXd::Constant(1, regression_.estimated_theta(0))});
    settings_.estimate_theta = false;
    return regression_.fit(settings_);
  }

 private:
  void set_lambdas(const Point& point) {
    for (const Index axis : {Surface::time_penalty, Surface::delay_penalty}) {
      const double on_grid = centres[axis] * std::pow(10.0, point[axis] / points_per_decade);
      regression_.set_lambda(axis, fixed_[axis].value_or(on_grid));
    }
  }

  void search() {
    // Newton's last step leaves an error far below what it promised, and constraints this stiff
    // already hold to three digits. That is enough to rank the fits.
    trial_ = settings_;
    trial_.tolerance = 0.1;
    trial_.largest_kappa = 1e4;
    regression_.fit(trial_);
    trial_.estimate_theta = false;
    try_point(best_);
    for (const int stride : {3, 1}) {
      for (bool moved = true; moved;) {
        moved = descend(Surface::time_penalty, stride);
        moved |= descend(Surface::delay_penalty, stride);
      }
    }
    set_lambdas(best_);
    regression_.set_state(best_state_);
  }

  // From a cold start, stiff constraints are found about one a round; soft ones all at once.
  void approach_constraints() {
    Regression::Settings rough = settings_;
    rough.tolerance = 1;
    for (const double kappa : {1.0, 1e2}) {
      rough.largest_kappa = kappa;
      regression_.fit(rough);
    }
  }

  // Steps along one axis for as long as the criterion falls. True if it moved.
  bool descend(Index axis, int stride) {
    if (fixed_[axis]) return false;
    for (const int direction : {1, -1}) {
      bool moved = false;
      for (;;) {
        Point next = best_;
        next[axis] = std::clamp(next[axis] + direction * stride, -grid_radius, grid_radius);
        if (visited_.count(next) > 0) break;
        regression_.set_state(best_state_);
        if (!try_point(next)) break;
        moved = true;
      }
      if (moved) return true;
    }
    return false;
  }

  bool try_point(const Point& point) {
    visited_.insert(point);
    set_lambdas(point);
    regression_.fit(trial_);
    // Theta hardly moves between neighbours. The gain that a Newton step on it promises stands in
    // for the step, which would cost another pass over the cells.
    double log_likelihood = regression_.log_likelihood(), theta = regression_.state().thetas[0];
    if (settings_.estimate_theta) {
      const CountLikelihood::ThetaStep step = regression_.likelihood().theta_step(0, theta);
      log_likelihood += step.gain;
      theta = step.theta;
    }
    const double score = information_criterion(criterion_, log_likelihood, regression_.edf(),
                                               regression_.likelihood().used_cells());
    if (visited_.size() > 1 && !(score < best_score_)) return false;
    best_ = point;
    best_score_ = score;
    best_state_ = regression_.state();
    best_state_.thetas[0] = theta;
    return true;
  }

  Regression& regression_;
  std::array<std::optional<double>, 2> fixed_;
  Criterion criterion_;
  Regression::Settings settings_, trial_;
  std::set<Point> visited_;
  Point best_{0, 0};
  double best_score_ = 0;
  Regression::State best_state_;
};

}  // namespace

double information_criterion(Criterion criterion, double log_likelihood, double edf, Index cells) {
  const double price =
      criterion == Criterion::aic ? 2 : std::log(static_cast<double>(std::max<Index>(cells, 1)));
  return -2 * log_likelihood + price * edf;
}

bool search_lambdas(Regression& regression, const PSplineOptions& options,
                    const std::atomic<bool>* cancel) {
  return GridSearch(regression, options, cancel).run();
}

}  // namespace belated
