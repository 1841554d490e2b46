#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "belated/season.hpp"
#include "models/season/spline_grid.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// Keeps the log of a known curve's zeros finite.
constexpr double tiny = std::numeric_limits<float>::min();

}  // namespace

SeasonCurves::SeasonCurves(double start, double end, double step, Index draws)
    : start_(start), end_(end), step_(step), draws_(draws) {
  require(start < end && std::isfinite(end - start), "The season runs from ", start, " to ", end,
          "; both must be finite, and the end after the start.");
  require(step > 0, "step is ", step, "; it must be above 0.");
}

SeasonCurves::SeasonCurves(const SampledSplines& splines, double start, double end, double step)
    : SeasonCurves(start, end, step, splines.coefficients.cols()) {
  SplineGrid grid(splines, start, end, step);
  intervals_ = grid.intervals();
  source_ = std::move(grid);
  wraps_ = splines.cyclic && std::abs((end - start) / (splines.upper - splines.lower) - 1) < 1e-9;
  scale_ = std::exp(splines.level);
  accumulate();
}

SeasonCurves::SeasonCurves(const Table<double>& heights, double start, double end, double step,
                           bool wraps)
    : SeasonCurves(start, end, step, heights.cols()) {
  require(heights.rows() > 1 && heights.rows() % stride == 1 && heights.cols() >= 1,
          "The curves have ", heights.rows(), " grid points; give a multiple of ", stride,
          ", and one more.");
  require(heights.allFinite() && heights.minCoeff() >= 0 && heights.colwise().sum().minCoeff() > 0,
          "A curve must be finite, never negative, and above 0 somewhere.");
  intervals_ = heights.rows() - 1;
  wraps_ = wraps;
  scale_ = heights.maxCoeff();
  source_ = [table = Table<float>((heights / scale_).cast<float>())](Index point, float weight,
                                                                     float* sums) {
    Eigen::Map<Eigen::RowVectorXf>(sums, table.cols()) += weight * table.row(point);
  };
  accumulate();
}

void SeasonCurves::evaluate(Index first, Index points, Table<float>& out) const {
  out.setZero(points, round_up(draws_, kernels::float_lanes));
  for (Index row = 0; row < points; ++row) source_(first + row, 1, &out(row, 0));
}

SeasonCurves::Row SeasonCurves::widened(const Table<float>& rows, Index row) const {
  return rows.row(row).head(draws_).cast<double>().array();
}

// Simpson's rule on every other point is more exact than straight lines through all of them.
void SeasonCurves::accumulate() {
  areas_.resize(intervals_ / stride + 1, draws_);
  areas_.row(0).setZero();
  Table<float> sum, last;
  evaluate(0, 1, sum);
  for (Index mark = 1; mark < areas_.rows(); ++mark) {
    for (Index past = 2; past < stride; past += 2) {
      source_((mark - 1) * stride + past, past % 4 == 2 ? 4.0f : 2.0f, sum.data());
    }
    evaluate(mark * stride, 1, last);
    sum = (sum + last) * (2.0f / 3);
    areas_.row(mark) = areas_.row(mark - 1) + sum.row(0).head(draws_).cast<double>();
    sum.swap(last);
  }
}

void SeasonCurves::evaluate_stretch(Index mark, Table<float>& heights, Table<float>& areas) const {
  evaluate(mark * stride, stride + 1, heights);
  areas.resize(stride + 1, draws_);
  areas.row(0).setZero();
  for (Index row = 1; row <= stride; ++row) {
    areas.row(row) =
        areas.row(row - 1) + 0.5f * (heights.row(row - 1) + heights.row(row)).head(draws_);
  }
}

Eigen::VectorXd SeasonCurves::times() const {
  return Eigen::VectorXd::LinSpaced(intervals_ + 1, start_, end_);
}

SeasonCurves::Place SeasonCurves::locate(double time) const {
  require(!std::isnan(time), "A time is not a number.");
  const auto last = static_cast<double>(intervals_);
  const double position = time >= end_ ? last : std::clamp((time - start_) / spacing(), 0.0, last);
  const double point = std::min(std::floor(position), last - 1);
  return {static_cast<Index>(point), position - point};
}

SeasonCurves::Row SeasonCurves::height_at(double time) const {
  const auto [point, beyond] = locate(time);
  Table<float> rows;
  evaluate(point, 2, rows);
  return (1 - beyond) * widened(rows, 0) + beyond * widened(rows, 1);
}

Table<double> SeasonCurves::heights(const Eigen::VectorXd& times) const {
  Table<double> result(times.size(), draws_);
  for (Index i = 0; i < times.size(); ++i) result.row(i) = scale_ * height_at(times[i]);
  return result;
}

Table<double> SeasonCurves::cumulative(const Eigen::VectorXd& times) const {
  Table<double> result(times.size(), draws_);
  Table<float> heights, areas;
  for (Index i = 0, evaluated = -1; i < times.size(); ++i) {
    const auto [point, beyond] = locate(times[i]);
    const Index mark = point / stride, row = point % stride;
    if (mark != evaluated) evaluate_stretch(mark, heights, areas);
    evaluated = mark;
    const auto next = static_cast<float>(0.5 * beyond * beyond),
               own = static_cast<float>(beyond) - next;
    const auto part =
        areas.row(row) + (own * heights.row(row) + next * heights.row(row + 1)).head(draws_);
    const Eigen::RowVectorXf share =
        (part.array() / areas.row(stride).array().max(float{tiny})).min(1.0f);
    result.row(i) = areas_.row(mark) +
                    (areas_.row(mark + 1) - areas_.row(mark)).cwiseProduct(share.cast<double>());
    if (times[i] >= end_) result.row(i) = areas_.row(mark + 1);
  }
  result *= scale_ * spacing() / step_;
  return result;
}

Eigen::VectorXd SeasonCurves::total() const {
  return areas_.row(areas_.rows() - 1) * (scale_ * spacing() / step_);
}

Eigen::VectorXd SeasonCurves::time_of_share(double share) const {
  require(share > 0 && share < 1, "The share is ", share, "; it must lie between 0 and 1.");
  const Eigen::RowVectorXd targets = share * areas_.row(areas_.rows() - 1);
  // The draws that reach their target after each stored area. Curves are much alike, so few of
  // those lists have any, and each search starts where the last one ended.
  std::vector<std::vector<Index>> reaching(areas_.rows());
  for (Index draw = 0, mark = 0; draw < draws_; ++draw) {
    while (mark > 0 && areas_(mark, draw) >= targets[draw]) --mark;
    while (areas_(mark + 1, draw) < targets[draw]) ++mark;
    reaching[mark].push_back(draw);
  }
  // For each draw: the grid's interval that holds the time, the height at its start, the rise over
  // it, and the area that is still wanted.
  Eigen::ArrayXd point(draws_), height(draws_), rise(draws_), rest(draws_);
  Table<float> heights;
  for (Index mark = 0; mark < areas_.rows(); ++mark) {
    if (!reaching[mark].empty()) evaluate(mark * stride, stride + 1, heights);
    for (const Index draw : reaching[mark]) {
      float areas[stride + 1] = {0};
      for (Index row = 1; row <= stride; ++row) {
        areas[row] = areas[row - 1] + 0.5f * (heights(row - 1, draw) + heights(row, draw));
      }
      const double before = areas_(mark, draw), within = areas_(mark + 1, draw) - before;
      const float target =
          areas[stride] * static_cast<float>((targets[draw] - before) / std::max(within, tiny));
      Index row = 0;
      for (Index next = 1; next < stride; ++next) row += areas[next] < target;
      point[draw] = static_cast<double>(mark * stride + row);
      height[draw] = heights(row, draw);
      rise[draw] = heights(row + 1, draw) - height[draw];
      rest[draw] = target - areas[row];
    }
  }
  // The area under a straight line is quadratic. This form of its root is safe on a flat one.
  const auto root = (height.square() + 2 * rise * rest).max(0.0).sqrt();
  return start_ + spacing() * (point + (2 * rest / (height + root).max(tiny)).min(1.0));
}

Eigen::VectorXd SeasonCurves::growth(double time) const {
  // The slope of the parabola through the logs of the nearest three points.
  const auto [point, beyond] = locate(time);
  const Index middle = std::clamp<Index>(point + (beyond > 0.5), 1, intervals_ - 1);
  Table<float> rows;
  evaluate(middle - 1, 3, rows);
  const auto logs = [&](Index row) -> Row { return widened(rows, row).max(tiny).log(); };
  const Row before = logs(0), after = logs(2), curvature = before + after - 2 * logs(1);
  const double away = static_cast<double>(point - middle) + beyond;
  return (0.5 * (after - before) + away * curvature) / spacing();
}

SeasonCurves::Peak SeasonCurves::peak() const {
  // The top of the parabola through the highest point and its neighbours, if it has both.
  Peak result{Eigen::VectorXd(draws_), Eigen::VectorXd(draws_)};
  std::vector<float> highest(draws_, -1);
  Table<float> before, here, after;
  evaluate(wraps_ ? intervals_ - 1 : 0, 1, before);
  evaluate(0, 1, here);
  for (Index point = 0; point < intervals_ + !wraps_; ++point) {
    evaluate(wraps_ ? (point + 1) % intervals_ : std::min(point + 1, intervals_), 1, after);
    const bool inside = wraps_ || (point > 0 && point < intervals_);
    for (Index draw = 0; draw < draws_; ++draw) {
      const float height = here(0, draw);
      if (height <= highest[draw] || height < after(0, draw) || height < before(0, draw)) continue;
      highest[draw] = height;
      const double rise = height - before(0, draw), fall = height - after(0, draw);
      const double shift = inside ? 0.5 * (rise - fall) / std::max(rise + fall, tiny) : 0;
      result.time[draw] = start_ + spacing() * (static_cast<double>(point) + shift);
      result.height[draw] = scale_ * (height + 0.25 * (rise - fall) * shift);
    }
    before.swap(here);
    here.swap(after);
  }
  return result;
}

Eigen::VectorXd SeasonCurves::best_start(double length) const {
  const double span = end_ - start_;
  require(length > 0 && length < span, "length is ", length,
          "; it must be above 0, and shorter than the season, which is ", span, ".");
  // Moving a window gains the height at its end, and loses that at its start.
  const auto slope_at = [&](double time) -> Row {
    const double closes = time + length;
    return height_at(wraps_ && closes > end_ ? closes - span : closes) - height_at(time);
  };
  const double move = (wraps_ ? span : span - length) / static_cast<double>(intervals_);
  Eigen::VectorXd result = Eigen::VectorXd::Constant(draws_, start_);
  Row slope = slope_at(start_), gain = Row::Zero(draws_), best = gain;
  for (Index point = 0; point < intervals_; ++point) {
    const double time = start_ + move * static_cast<double>(point);
    const Row next = slope_at(time + move);
    const bool last = point + 1 == intervals_;
    for (Index draw = 0; draw < draws_; ++draw) {
      const bool turns = slope[draw] > 0 && next[draw] <= 0;
      if (!turns && !(last && !wraps_)) continue;
      const double beyond = turns ? slope[draw] / (slope[draw] - next[draw]) : 1;
      const double reached = gain[draw] + 0.5 * beyond * (slope[draw] + (turns ? 0 : next[draw]));
      if (reached <= best[draw]) continue;
      best[draw] = reached;
      result[draw] = time + move * beyond;
    }
    gain += 0.5 * (slope + next);
    slope = next;
  }
  return result;
}

}  // namespace belated
