#include <algorithm>
#include <cmath>
#include <limits>

#include "belated/season.hpp"
#include "checks.hpp"
#include "season/curve_model.hpp"

namespace belated {
namespace {

// The error of the outcomes falls with the square of the grid's spacing.
Index grid_intervals(const BSplines& basis, double span) {
  const auto knots = static_cast<double>(basis.cyclic ? basis.size : basis.size - basis.degree);
  const double wanted = std::round(10 * knots * span / (basis.upper - basis.lower));
  return static_cast<Index>(std::clamp(wanted, 200.0, 20'000.0));
}

// Grid points between stored areas. Storing them all would cost more than it saves.
constexpr Index stride = 8;

// Keeps the log of a known curve's zeros finite.
constexpr double tiny = std::numeric_limits<float>::min();

}  // namespace

SeasonCurves::SeasonCurves(double start, double end, double step)
    : start_(start), end_(end), step_(step) {
  require(start < end && std::isfinite(end - start), "The season runs from ", start, " to ", end,
          "; both must be finite, and the end after the start.");
  require(step > 0, "step is ", step, "; it must be above 0.");
}

SeasonCurves::SeasonCurves(const SampledSplines& splines, double start, double end, double step)
    : SeasonCurves(start, end, step) {
  const Table<float>& coefficients = splines.coefficients;
  require(splines.degree >= 0 && splines.degree <= highest_degree &&
              coefficients.rows() > splines.degree && coefficients.cols() > 0 &&
              splines.lower < splines.upper,
          "The splines must be those of a fit.");
  const BSplines basis{coefficients.rows(), splines.degree, splines.lower, splines.upper,
                       splines.cyclic};
  wraps_ = basis.cyclic && std::abs((end - start) / (basis.upper - basis.lower) - 1) < 1e-9;
  scale_ = std::exp(splines.level);
  allocate(grid_intervals(basis, end - start), coefficients.cols());

  // The kernel takes the coefficients a block of draws at a time.
  Aligned<float> blocks(basis.size * heights_.cols());
  const auto block = [&](Index first) {
    const Index width = std::min(kernels::draw_block, heights_.cols() - first);
    return Eigen::Map<Table<float>>(blocks.data() + first * basis.size, basis.size, width);
  };
  for (Index first = 0; first < draws(); first += kernels::draw_block) {
    const Index wanted = std::min(kernels::draw_block, draws() - first);
    block(first).leftCols(wanted) = coefficients.middleCols(first, wanted);
  }
  SparseRows rows;
  const auto evaluate = [&](double time, float* out) {
    constexpr double no_noise = std::numeric_limits<double>::infinity();
    kernels::Generators unused{};
    const Index row = rows.rows();
    add_splines(basis, time, rows);
    rows.end_row();
    std::fill_n(out, heights_.cols(), 0.0f);
    for (Index first = 0; first < draws(); first += kernels::draw_block) {
      kernels::active().add_intensities(
          unused, {rows.terms(row), rows.columns(row), rows.values(row), 0}, block(first).data(),
          static_cast<float>(splines.ceiling), no_noise, block(first).cols(), out + first);
    }
  };

  const Eigen::VectorXd grid = times();
  Eigen::RowVectorXf running, outermost(heights_.cols());
  for (Index point = 0; point <= intervals(); ++point) {
    evaluate(grid[point], &heights_(point, 0));
    // No count holds an open curve in its outer half steps, where a steep one would invent cases.
    if (const double inner = within_counts(basis, step, grid[point]); inner != grid[point]) {
      evaluate(inner, outermost.data());
      heights_.row(point) = heights_.row(point).cwiseMin(2 * outermost);
    }
    accumulate(point, running);
  }
}

SeasonCurves::SeasonCurves(const Table<double>& heights, double start, double end, double step,
                           bool wraps)
    : SeasonCurves(start, end, step) {
  require(heights.rows() >= 3 && heights.cols() >= 1, "Curves need at least 3 grid points.");
  require(heights.allFinite() && heights.minCoeff() >= 0 && heights.colwise().sum().minCoeff() > 0,
          "A curve must be finite, never negative, and above 0 somewhere.");
  wraps_ = wraps;
  scale_ = heights.maxCoeff();
  allocate(heights.rows() - 1, heights.cols());
  heights_.leftCols(draws()) = (heights / scale_).cast<float>();
  Eigen::RowVectorXf running;
  for (Index point = 0; point <= intervals(); ++point) accumulate(point, running);
}

void SeasonCurves::allocate(Index intervals, Index draws) {
  heights_.resize(intervals + 1, round_up(draws, kernels::float_lanes));
  areas_.resize((intervals + stride - 1) / stride + 1, draws);
  areas_.row(0).setZero();
}

void SeasonCurves::accumulate(Index point, Eigen::RowVectorXf& running) {
  const auto heights = heights_.row(point).head(draws());
  if (point % stride != 0 && point < intervals()) {
    running += heights;
    return;
  }
  if (const Index mark = (point + stride - 1) / stride; mark > 0) {
    running += 0.5f * heights;
    areas_.row(mark) = areas_.row(mark - 1) + running.cast<double>();
  }
  running = 0.5f * heights;
}

Eigen::VectorXd SeasonCurves::times() const {
  return Eigen::VectorXd::LinSpaced(heights_.rows(), start_, end_);
}

SeasonCurves::Place SeasonCurves::locate(double time) const {
  require(!std::isnan(time), "A time is not a number.");
  const auto last = static_cast<double>(intervals());
  const double position = time >= end_ ? last : std::clamp((time - start_) / spacing(), 0.0, last);
  const double point = std::min(std::floor(position), last - 1);
  return {static_cast<Index>(point), position - point};
}

SeasonCurves::Row SeasonCurves::between_rows(double time) const {
  const auto [point, beyond] = locate(time);
  return (1 - beyond) * row(point) + beyond * row(point + 1);
}

Table<double> SeasonCurves::heights(const Eigen::VectorXd& times) const {
  Table<double> result(times.size(), draws());
  for (Index i = 0; i < times.size(); ++i) result.row(i) = scale_ * between_rows(times[i]);
  return result;
}

Table<double> SeasonCurves::cumulative(const Eigen::VectorXd& times) const {
  Table<double> result(times.size(), draws());
  for (Index i = 0; i < times.size(); ++i) {
    const auto [point, beyond] = locate(times[i]);
    const Index mark = point / stride;
    Row area = areas_.row(mark).array() + 0.5 * beyond * (row(point) + between_rows(times[i]));
    for (Index from = mark * stride; from < point; ++from)
      area += 0.5 * (row(from) + row(from + 1));
    // The stored areas are rounded differently, and must have the last word.
    const auto next = areas_.row(mark + 1).array();
    result.row(i) = times[i] >= end_ ? Row(next) : Row(area.min(next));
  }
  result *= scale_ * spacing() / step_;
  return result;
}

Eigen::VectorXd SeasonCurves::total() const {
  return areas_.row(areas_.rows() - 1) * (scale_ * spacing() / step_);
}

Eigen::VectorXd SeasonCurves::time_of_share(double share) const {
  require(share > 0 && share < 1, "The share is ", share, "; it must lie between 0 and 1.");
  Eigen::VectorXd result(draws());
  for (Index draw = 0, mark = 0; draw < draws(); ++draw) {
    const double target = share * areas_(areas_.rows() - 1, draw);
    // Curves are much alike, so the search starts where the last one ended.
    while (mark > 0 && areas_(mark, draw) >= target) --mark;
    while (areas_(mark + 1, draw) < target) ++mark;
    Index point = mark * stride;
    double rest = target - areas_(mark, draw);
    for (const Index last = std::min(point + stride, intervals()) - 1; point < last; ++point) {
      const double area = 0.5 * (heights_(point, draw) + heights_(point + 1, draw));
      if (area >= rest) break;
      rest -= area;
    }
    // The area under a straight line is quadratic. This form of its root is safe on a flat one.
    const double height = heights_(point, draw), rise = heights_(point + 1, draw) - height;
    const double root = std::sqrt(std::max(height * height + 2 * rise * rest, 0.0));
    const double beyond = std::min(2 * rest / std::max(height + root, tiny), 1.0);
    result[draw] = start_ + spacing() * (static_cast<double>(point) + beyond);
  }
  return result;
}

Eigen::VectorXd SeasonCurves::growth(double time) const {
  // The slope of the parabola through the logs of the nearest three points.
  const auto [point, beyond] = locate(time);
  const Index middle = std::clamp<Index>(point + (beyond > 0.5), 1, intervals() - 1);
  const Row before = row(middle - 1).max(tiny).log(), after = row(middle + 1).max(tiny).log();
  const Row curvature = before + after - 2 * row(middle).max(tiny).log();
  const double away = static_cast<double>(point - middle) + beyond;
  return (0.5 * (after - before) + away * curvature) / spacing();
}

SeasonCurves::Peak SeasonCurves::peak() const {
  std::vector<int> tops(draws());
  std::vector<float> highest(draws(), -1);
  for (int point = 0; point < intervals() + !wraps_; ++point) {
    const float* heights = &heights_(point, 0);
    for (std::size_t draw = 0; draw < tops.size(); ++draw) {
      tops[draw] += (heights[draw] > highest[draw]) * (point - tops[draw]);
      highest[draw] = std::max(highest[draw], heights[draw]);
    }
  }
  Peak result{Eigen::VectorXd(draws()), Eigen::VectorXd(draws())};
  for (Index draw = 0; draw < draws(); ++draw) {
    const Index top = tops[draw];
    double position = static_cast<double>(top), height = highest[draw];
    if (wraps_ || (top > 0 && top < intervals())) {
      const double before = heights_((top > 0 ? top : intervals()) - 1, draw);
      const double after = heights_(top + 1, draw);
      const double shift = 0.5 * (after - before) / std::max(2 * height - before - after, tiny);
      position += shift;
      height += 0.25 * (after - before) * shift;
    }
    result.time[draw] = start_ + spacing() * position;
    result.height[draw] = scale_ * height;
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
    return between_rows(wraps_ && closes > end_ ? closes - span : closes) - between_rows(time);
  };
  const double move = (wraps_ ? span : span - length) / static_cast<double>(intervals());
  Eigen::VectorXd result = Eigen::VectorXd::Constant(draws(), start_);
  Row slope = slope_at(start_), gain = Row::Zero(draws()), best = gain;
  for (Index point = 0; point < intervals(); ++point) {
    const double time = start_ + move * static_cast<double>(point);
    const Row next = slope_at(time + move);
    const bool last = point + 1 == intervals();
    for (Index draw = 0; draw < draws(); ++draw) {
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
