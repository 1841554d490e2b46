#pragma once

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
// They are held on an even grid, and taken as straight between its points.
class SeasonCurves {
 public:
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

  SeasonCurves(double start, double end, double step);
  // Call for each grid point in turn, while its heights are still in the cache.
  void accumulate(Index point, Eigen::RowVectorXf& running);
  Index intervals() const { return heights_.rows() - 1; }
  Index draws() const { return areas_.cols(); }
  void allocate(Index intervals, Index draws);
  double spacing() const { return (end_ - start_) / static_cast<double>(intervals()); }
  Place locate(double time) const;
  Row row(Index point) const { return heights_.row(point).head(draws()).cast<double>().array(); }
  Row between_rows(double time) const;

  double start_, end_, step_, scale_ = 1;
  bool wraps_ = false;
  // Grid point x draw, in units of `scale_`. The draws are padded to whole vectors.
  Table<float> heights_;
  // The areas up to every eighth point and up to the last, taking the grid's spacing as 1.
  Table<double> areas_;
};

}  // namespace belated
