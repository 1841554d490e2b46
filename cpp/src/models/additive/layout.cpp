#include "models/additive/layout.hpp"

#include <algorithm>
#include <cmath>

namespace belated {
namespace {

// A coefficient's column, and the step at which to eliminate it.
struct Due {
  Index step;
  Index* column;
};
using Queue = std::vector<Due>;

// Numbers the columns in order of their steps, but so that each tile comes from one queue: like
// coefficients meet the same others, which leaves whole tiles empty. Returns how many there are.
Index number_in_tiles(std::vector<Queue> queues) {
  const auto by_step = [](const Due& a, const Due& b) { return a.step < b.step; };
  constexpr auto tile = static_cast<std::size_t>(kernels::lanes);
  Queue tiled, left_over;
  for (Queue& queue : queues) {
    std::stable_sort(queue.begin(), queue.end(), by_step);
    for (std::size_t k = 0; k < queue.size(); ++k) {
      const std::size_t last = k / tile * tile + tile - 1;
      if (last < queue.size()) {
        tiled.push_back({queue[last].step, queue[k].column});
      } else {
        left_over.push_back(queue[k]);
      }
    }
  }
  std::stable_sort(tiled.begin(), tiled.end(), by_step);
  Index count = 0;
  for (const Queue* part : {&tiled, &left_over}) {
    for (const Due& due : *part) *due.column = count++;
  }
  return count;
}

// Whole weeks, in which the weekdays' effects cancel.
std::vector<Index> delay_bands(Index single_delays, Index max_delay) {
  std::vector<Index> starts = {0};
  while (starts.back() <= max_delay) {
    const Index start = starts.back();
    const double weeks = std::round(additive_constants.band_width * static_cast<double>(start) / 7);
    const Index width = start < single_delays ? 1 : 7 * static_cast<Index>(weeks);
    starts.push_back(std::min(start + width, max_delay + 1));
  }
  return starts;
}

// Each delay's average count, carried on where none has been seen.
Eigen::ArrayXd mean_counts(const Triangle& window) {
  Eigen::ArrayXd means(window.max_delay() + 1);
  for (Index delay = 0; delay < means.size(); ++delay) {
    const auto seen = static_cast<double>(std::max<Index>(window.dates() - delay, 5));
    means[delay] = (window.counts().col(delay).sum() + 0.1) / seen;
  }
  return means;
}

// Raising the reporting hazard moves cases forward: to first order, a delay's log probability
// changes by 1 + log(the share not yet reported). These loadings average 0 over the cases.
std::vector<double> tilt_loadings(const Triangle& window) {
  // The last tenth is left out of the logarithm, where it would grow without bound.
  constexpr double cut = 0.9;
  const double mean_hazard = 1 + (1 - cut) * std::log(1 - cut) / cut;
  const Eigen::ArrayXd means = mean_counts(window), shares = means / means.sum();
  std::vector<double> loadings;
  double before = 0;
  for (const double share : shares) {
    loadings.push_back(1 + std::log(1 - cut * (before + share / 2)) / mean_hazard);
    before += share;
  }
  return loadings;
}

}  // namespace

DelayKnots::DelayKnots(Index max_delay, double spacing) : positions{0} {
  const double span = std::log1p(static_cast<double>(std::max<Index>(max_delay, 1)));
  const double intervals = std::max(1.0, std::round(span / spacing));
  for (double k = 1; k <= intervals; ++k) {
    const double on_whole_delay = std::log(std::round(std::exp(span * k / intervals)));
    if (on_whole_delay > positions.back()) positions.push_back(on_whole_delay);
  }
  for (Index delay = 0; delay <= max_delay; ++delay) {
    const double at = std::log(static_cast<double>(delay + 1));
    const auto right = std::upper_bound(positions.begin() + 1, positions.end() - 1, at);
    delays.push_back({right - positions.begin() - 1, (at - right[-1]) / (right[0] - right[-1])});
  }
}

Layout::Layout(const Triangle& window, Index dates, bool weekdays, Index covariates)
    : shape_knots(window.max_delay(), additive_constants.curve_spacing),
      drift_knots(window.max_delay(), additive_constants.drift_spacing),
      window_(window),
      dates_(dates),
      knot_spacing_(static_cast<Index>(additive_constants.time_spacing(window.step()))),
      knots_(std::max<Index>(2, (dates - 2) / knot_spacing_ + 2)),
      loadings_(tilt_loadings(window)) {
  const Index delays = window.max_delay() > additive_constants.longest_unpooled
                           ? additive_constants.single_delays
                           : window.max_delay() + 1;
  band_starts = delay_bands(delays, window.max_delay());
  size_ = banded_ = number_dated_columns(delays);

  const auto add_undated = [&](Columns& columns, Index count) {
    while (count-- > 0) columns.push_back(size_++);
  };
  const Index days = weekdays && window.step() == Step::day ? 7 : 0;
  add_undated(delay, delays);
  add_undated(shape, shape_knots.size());
  add_undated(reference_weekday, days);
  add_undated(report_weekday, days);
  add_undated(weekday_by_delay, days * std::min(delays, additive_constants.short_delays));
  add_undated(effects, covariates);
}

// The order in which the Cholesky factorisation eliminates the coefficients, which decides how
// sparse it is. It moves through the report dates, and takes each coefficient soon after the last
// cell that has it. So its cost grows only as the dates do.
Index Layout::number_dated_columns(Index delays) {
  // The trend and the pace are in no cell, so they are cheap to take early. Every ninth waits, or
  // else they would join all dates to each other.
  constexpr Index run = kernels::lanes + 1;
  const Index now = window_.dates() - 1, long_before = -2 * run;
  Queue trend_runs, pace_runs, future, by_report, by_reference, others;
  for (Columns* columns : {&level, &trend}) columns->resize(dates_);
  for (Index date = 0; date < dates_; ++date) {
    by_reference.push_back({date + delays, &level[date]});
    if (date % run == run - 1) {
      others.push_back({date + delays + run, &trend[date]});
    } else {
      trend_runs.push_back({std::min(date + delays, now) + long_before, &trend[date]});
    }
  }
  for (Columns* columns : {&report, &pace, &tilt}) columns->resize(dates_ + delays - 1);
  for (Index date = dates_ + delays - 2; date > now; --date) {
    for (Columns* columns : {&report, &pace, &tilt}) future.push_back({now, &(*columns)[date]});
  }
  for (Index date = 0; date <= now; ++date) {
    by_report.push_back({date, &report[date]});
    // The last pace and tilt wait too, since the future ones depend on them alone.
    (date < now ? by_report : others).push_back({date + (date == now), &tilt[date]});
    if (date % run == run - 1 || date == now) {
      others.push_back({date + run, &pace[date]});
    } else {
      pace_runs.push_back({date + long_before, &pace[date]});
    }
  }
  growth.resize(knots_);
  drift.resize(knots_ * drift_knots.size());
  for (Index knot = 0; knot < knots_; ++knot) {
    const Index next_knot = dates_ - 1 + (knot + 2 - knots_) * knot_spacing_;
    others.push_back({next_knot + delays, &growth[knot]});
    for (Index k = 0; k < drift_knots.size(); ++k) {
      const double reach = std::exp(drift_knots.positions[std::min(k + 1, drift_knots.size() - 1)]);
      others.push_back({next_knot + std::min<Index>(std::lround(reach), delays),
                        &drift[knot * drift_knots.size() + k]});
    }
  }
  return number_in_tiles({trend_runs, pace_runs, by_report, future, by_reference, others});
}

Between Layout::between_knots(Index date) const {
  // Knots count back from the last date, so that it always has one.
  const Index from_first = date + (knots_ - 1) * knot_spacing_ - (dates_ - 1);
  const Index left = std::min(from_first / knot_spacing_, knots_ - 2);
  return {left, static_cast<double>(from_first - left * knot_spacing_) /
                    static_cast<double>(knot_spacing_)};
}

void Layout::add_cell(SparseRows& rows, Index date, Index lag) const {
  rows.add(level[date], 1);
  if (pooled(lag)) {
    const Between at = shape_knots.delays[lag];
    rows.add(shape[at.left], 1 - at.share);
    rows.add(shape[at.left + 1], at.share);
  } else {
    rows.add(delay[lag], 1);
    rows.add(report[date + lag], 1);
    rows.add(tilt[date + lag], loadings_[lag]);
  }
  if (!weekday_by_delay.empty() && lag < additive_constants.short_delays) {
    rows.add(weekday_by_delay[7 * lag + window_.weekday(date)], 1);
  }
  const Between time = between_knots(date), across = drift_knots.delays[lag];
  for (const Index a : {0, 1}) {
    for (const Index b : {0, 1}) {
      rows.add(drift[(time.left + a) * drift_knots.size() + across.left + b],
               (a == 0 ? 1 - time.share : time.share) * (b == 0 ? 1 - across.share : across.share));
    }
  }
}

Eigen::VectorXd Layout::starting_coefficients() const {
  Eigen::VectorXd start = Eigen::VectorXd::Zero(size_);
  const Eigen::ArrayXd means = mean_counts(window_);
  const double centre = means.log().mean();
  for (Index lag = 0; lag < means.size(); ++lag) {
    start[pooled(lag) ? shape[shape_knots.delays[lag].left + 1] : delay[lag]] =
        std::log(means[lag]) - centre;
  }
  for (Index date = 0; date < dates_; ++date) {
    const Index row = std::min(date, window_.dates() - 1);
    const double usual = means.head(std::min(means.size(), window_.dates() - row)).sum();
    start[level[date]] = start[trend[date]] =
        centre + std::log((window_.counts().row(row).sum() + 1) / (usual + 1));
  }
  return start;
}

}  // namespace belated
