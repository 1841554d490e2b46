#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "belated/model.hpp"

// The timing of an epidemic season, with intervals (Artin, Weinberger, Pitzer and Warren): fit a
// P-spline to counts, sample curves from the fit, and measure each curve.
namespace belated {

enum class Smoothing { reml, ubre };

struct SeasonOptions {
  // By default a spline for every 5 steps of the range or the period, and 20 to 200 in all.
  std::optional<Index> basis_size;
  int degree = 3;
  int penalty_order = 2;
  // Makes the spline cyclic, and folds all times on one cycle.
  std::optional<double> period;
  Smoothing smoothing = Smoothing::reml;
  // Estimated unless given. An infinite theta is the Poisson model.
  std::optional<double> lambda, theta;
};

// Times may come in any order, repeat, and leave gaps.
struct SeasonCounts {
  Eigen::VectorXd times, counts;
  // The time that one count covers, centred on its own.
  double step = 1;
  // Empty for ones.
  Eigen::VectorXd exposures;
  // Each count's weekday, from 0 to 6. Empty for no weekday effects.
  std::vector<int> weekdays;
  // Joint draws that stand in for the last counts, a column a draw, as a nowcast gives them.
  Table<double> uncertain;
};

// Draws of the log of the expected count for one step and one unit of exposure.
struct SampledSplines {
  int degree = 3;
  // The knots' range, or one period of them.
  double lower = 0, upper = 1;
  bool cyclic = false;
  // A curve is exp(level + min(spline, ceiling)).
  double level = 0, ceiling = 0;
  // Spline x draw.
  Table<float> coefficients;
};

// With uncertain counts, the figures are medians over some of their draws.
struct SeasonFit {
  SampledSplines splines;
  double lambda = 0, theta = 0, edf = 0, log_likelihood = 0;
  // Multipliers that average 1, if weekdays were given.
  std::vector<double> weekday_effects;
  bool converged = true;
  // A time at which the data say so little that over 2% of the curves had to be held down.
  std::optional<double> unbounded_at;
};

void validate(const SeasonOptions& options);

SeasonFit fit_season(const SeasonCounts& data, const SeasonOptions& options,
                     const Sampling& sampling);

// Curves from the season's start to its end, and their outcomes: a value for each draw.
// They are evaluated on an even grid, and interpolated between its points.
class SeasonCurves {
 public:
  // The grid's intervals come in stretches of this many.
  static constexpr Index stride = 8;

  // `step` is that of the counts.
  SeasonCurves(const SampledSplines& splines, double start, double end, double step);
  // Any curves, such as a known truth: grid point x draw. If they wrap, the end meets the start.
  SeasonCurves(const Table<double>& heights, double start, double end, double step, bool wraps);

  Eigen::VectorXd times() const;
  bool wraps() const { return wraps_; }

  // Time x draw. Times outside the season count as its start or its end.
  Table<double> heights(const Eigen::VectorXd& times) const;
  Table<double> cumulative(const Eigen::VectorXd& times) const;

  Eigen::VectorXd total() const;
  // When the cumulative count reaches a share of the total.
  Eigen::VectorXd time_of_share(double share) const;
  // The slope of the log of the curve.
  Eigen::VectorXd growth(double time) const;
  // The start of the window of this length that holds the most cases.
  Eigen::VectorXd best_start(double length) const;

  struct Peak {
    Eigen::VectorXd time, height;
  };
  Peak peak() const;

 private:
  using Row = Eigen::Array<double, 1, Eigen::Dynamic>;
  struct Place {
    Index point;
    double beyond;  // The way to the next point, from 0 to 1.
  };

  SeasonCurves(double start, double end, double step, Index draws);
  void accumulate();
  double spacing() const { return (end_ - start_) / static_cast<double>(intervals_); }
  Place locate(double time) const;
  // Consecutive grid points x draw, with padding after the last draw.
  void evaluate(Index first, Index points, Table<float>& out) const;
  // A stretch's points, and the areas under straight lines up to each, which share out its area.
  void evaluate_stretch(Index mark, Table<float>& heights, Table<float>& areas) const;
  Row widened(const Table<float>& rows, Index row) const;
  Row height_at(double time) const;

  double start_, end_, step_, scale_ = 1;
  Index draws_, intervals_ = 0;
  bool wraps_ = false;
  // Adds a grid point's heights, in units of `scale_` and times a weight, to a padded row.
  std::function<void(Index point, float weight, float* sums)> source_;
  // The areas up to the ends of the stretches, taking the grid's spacing as 1.
  Table<double> areas_;
};

}  // namespace belated
