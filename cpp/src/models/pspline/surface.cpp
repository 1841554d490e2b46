#include "models/pspline/surface.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "data/window.hpp"
#include "models/pspline/bounds.hpp"

namespace belated {
namespace {

constexpr Index steps_per_spline = 5;

Index basis_size(Index steps) { return std::max<Index>(4, steps / steps_per_spline); }

Margin delay_margin(Index max_delay) {
  Margin margin;
  margin.append(max_delay + 1, basis_size(max_delay + 1),
                static_cast<double>(std::max<Index>(max_delay, 1)));
  return margin;
}

// The user's covariates, with indicators of Tuesday to Sunday before those by report date.
Covariates effects(const Triangle& window, Index first_date, const PSplineOptions& options) {
  Covariates covariates =
      covariates_from(options.covariates, first_date, window.dates(), window.max_delay());
  if (!options.weekdays || window.step() != Step::day) return covariates;
  Table<double> by_report =
      Table<double>::Zero(covariates.by_report.rows(), 6 + covariates.by_report.cols());
  by_report.rightCols(covariates.by_report.cols()) = covariates.by_report;
  for (Index date = 0; date < by_report.rows(); ++date) {
    if (window.weekday(date) > 0) by_report(date, window.weekday(date) - 1) = 1;
  }
  return {covariates.by_reference, by_report};
}

}  // namespace

Surface::Surface(const Triangle& window, Index first_date, const PSplineOptions& options)
    : window_(window),
      first_date_(first_date),
      options_(options),
      design_(time_margin(), delay_margin(window.max_delay()),
              effects(window, first_date, options)),
      log_exposures_(belated::log_exposures(window.cells())) {}

Margin Surface::time_margin() {
  std::set<Index> ends{window_.dates()};
  for (const Index date : options_.breaks) {
    if (date > first_date_ && date < first_date_ + window_.dates()) ends.insert(date - first_date_);
  }
  // Knots a day apart would let a stretch of two days take any slope.
  const Index least_span = ends.size() > 1 ? steps_per_spline : 1;
  Margin margin;
  for (const Index end : ends) {
    const Index steps = end - margin.steps(), splines = basis_size(steps);
    const auto span = static_cast<double>(std::max(steps - 1, least_span));
    stretches_.push_back({margin.splines, splines, span / static_cast<double>(splines - 3)});
    margin.append(steps, splines, span);
  }
  return margin;
}

Observations Surface::observations() const {
  Observations cells;
  for (Index date = 0; date < window_.dates(); ++date) {
    for (Index delay = 0; delay < design_.cells_of(date); ++delay) {
      if (delay <= window_.max_delay() && window_.cells()(date, delay) == Cell::observed) {
        cells.add(window_.counts()(date, delay), log_exposures_(date, delay));
      } else {
        cells.skip();
      }
    }
  }
  return cells;
}

std::vector<Penalty> Surface::penalties() const {
  Penalty time, delay, surface_ridge, effects_ridge;
  for (const Stretch& stretch : stretches_) {
    for (Index j = 0; j < design_.delay().splines; ++j) {
      time.rows.add_differences(options_.order_time, design_.coefficient(stretch.first_spline, j),
                                stretch.splines, design_.time_stride());
    }
  }
  for (Index i = 0; i < design_.time().splines; ++i) {
    delay.rows.add_differences(options_.order_delay, design_.coefficient(i, 0),
                               design_.delay().splines, design_.delay_stride());
  }
  surface_ridge.rows.add_differences(0, 0, design_.surface_size());
  surface_ridge.lambda = options_.kappa_surface;
  effects_ridge.rows.add_differences(0, design_.surface_size(), design_.effects());
  effects_ridge.lambda = options_.kappa_effects;
  return {time, delay, surface_ridge, effects_ridge, ties_across_breaks()};
}

// Just after a break the long delays are unobserved, and nothing else would hold them. These weak
// priors let the data set the jump, and carry on the earlier surface where there are none.
Penalty Surface::ties_across_breaks() const {
  constexpr double jump_sd = 3, shape_sd = 1, slope_sd = 0.05;
  Penalty ties;
  for (std::size_t k = 1; k < stretches_.size(); ++k) {
    // A stretch's outer knots lie under its second and its last but one spline.
    const Index after = stretches_[k].first_spline + 1, before = after - 3;
    const auto add_change = [&](Index from, Index to, Index j, double weight) {
      ties.rows.add(design_.coefficient(to, j), weight);
      ties.rows.add(design_.coefficient(from, j), -weight);
    };
    for (Index j = 0; j < design_.delay().splines; ++j) {
      add_change(before, after, j, 1 / jump_sd);
      ties.rows.end_row();
      add_change(after - 1, after, j, 1 / (slope_sd * stretches_[k].knot_spacing));
      add_change(before, before + 1, j, -1 / (slope_sd * stretches_[k - 1].knot_spacing));
      ties.rows.end_row();
      if (j == 0) continue;
      add_change(before, after, j, 1 / shape_sd);
      add_change(before, after, j - 1, -1 / shape_sd);
      ties.rows.end_row();
    }
  }
  return ties;
}

Constraints Surface::constraints() const {
  Constraints constraints;
  if (options_.kappa_unimodal > 0) {
    for (Index i = 0; i < design_.time().splines; ++i) {
      constraints.rows.add_differences(2, design_.coefficient(i, 0), design_.delay().splines,
                                       design_.delay_stride());
    }
    constraints.bound_new_rows(0, options_.kappa_unimodal);
  }
  if (options_.kappa_boundary > 0) {
    for (const Bound& bound : boundary(window_, first_date_ == 0, options_)) {
      design_.add_surface(constraints.rows, bound.date, bound.delay);
      constraints.rows.end_row();
      constraints.bound_new_rows(bound.log_mean, options_.kappa_boundary);
    }
  }
  return constraints;
}

Eigen::VectorXd Surface::starting_coefficients() const {
  const double mean = (window_.counts().sum() + 0.5) / static_cast<double>(window_.counts().size());
  Eigen::VectorXd start = Eigen::VectorXd::Zero(design_.surface_size() + design_.effects());
  for (Index j = 0; j < design_.delay().splines; ++j) {
    const double along = static_cast<double>(j) / static_cast<double>(design_.delay().splines - 1);
    for (Index i = 0; i < design_.time().splines; ++i) {
      start[design_.coefficient(i, j)] = std::log(mean) + 1.5 - 3 * along * along;
    }
  }
  return start;
}

}  // namespace belated
