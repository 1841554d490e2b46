#include "models/additive/terms.hpp"

#include <cmath>
#include <utility>

namespace belated {
namespace {

using Columns = Layout::Columns;

Index count(const Columns& columns) { return static_cast<Index>(columns.size()); }

SparseRows independent(const Columns& columns) {
  SparseRows rows;
  for (const Index column : columns) {
    rows.add(column, 1);
    rows.end_row();
  }
  return rows;
}

// The innovations of a stationary autoregression over the first `length` columns.
SparseRows autoregression(const Columns& columns, Index length, double persistence) {
  SparseRows rows;
  for (Index k = 0; k < length; ++k) {
    rows.add(columns[k], k == 0 ? std::sqrt(1 - persistence * persistence) : 1);
    if (k > 0) rows.add(columns[k - 1], -persistence);
    rows.end_row();
  }
  return rows;
}

// Takes the interpolation between two of the columns, times `weight`, off the row being built.
void subtract(SparseRows& rows, const Columns& columns, Between at, double weight = 1) {
  rows.add(columns[at.left], weight * (at.share - 1));
  rows.add(columns[at.left + 1], -weight * at.share);
}

class Builder {
 public:
  Builder(const Layout& layout, const Triangle& window, const Covariates& covariates)
      : layout_(layout), window_(window), covariates_(covariates) {}

  Terms build() {
    add_reference_dates();
    add_report_dates();
    add_delays();
    add_drift();
    estimate("reference weekday", constants_.reference_weekday,
             independent(layout_.reference_weekday));
    estimate("report weekday", constants_.report_weekday, independent(layout_.report_weekday));
    estimate("weekday by delay", constants_.weekday_by_delay,
             independent(layout_.weekday_by_delay));
    for (const Index column : layout_.effects) fix({{column, 1}}, 0, 1);
    terms_.penalties.push_back(std::move(fixed_));
    return std::move(terms_);
  }

 private:
  void estimate(const char* name, DeviationPrior prior, SparseRows rows,
                std::vector<double> centres = {}) {
    if (rows.rows() == 0) return;
    terms_.penalties.push_back(
        {std::move(rows), std::pow(prior.deviation, -2), std::move(centres)});
    terms_.names.emplace_back(name);
    terms_.priors.push_back(prior);
  }

  void fix(const std::vector<std::pair<Index, double>>& contrast, double mean, double deviation) {
    for (const auto& [column, weight] : contrast) fixed_.rows.add(column, weight / deviation);
    fixed_.rows.end_row();
    fixed_.centres.push_back(mean / deviation);
  }

  // Each date's own effect less the smooth one, its weekday's and its covariates'.
  SparseRows shocks(const Columns& own, const Columns& smooth, const Columns& weekdays,
                    const Table<double>& covariates, Index first_effect) const {
    SparseRows rows;
    for (Index date = 0; date < count(own); ++date) {
      rows.add(own[date], 1);
      rows.add(smooth[date], -1);
      if (!weekdays.empty()) rows.add(weekdays[window_.weekday(date)], -1);
      for (Index c = 0; c < covariates.cols(); ++c) {
        rows.add(layout_.effects[first_effect + c], -covariates(date, c));
      }
      rows.end_row();
    }
    return rows;
  }

  // A random walk, whose steps have a mean that fades unless the data keep it up.
  void add_reference_dates() {
    SparseRows steps;
    for (Index date = 1; date < count(layout_.trend); ++date) {
      steps.add(layout_.trend[date], 1);
      steps.add(layout_.trend[date - 1], -1);
      subtract(steps, layout_.growth, layout_.between_knots(date));
      steps.end_row();
    }
    const auto scaled = [&](DeviationPrior prior) {
      prior.deviation *= constants_.step_scale(window_.step());
      return prior;
    };
    estimate("trend", scaled(constants_.trend), std::move(steps));
    estimate("growth", scaled(constants_.growth),
             autoregression(layout_.growth, count(layout_.growth), constants_.growth_persistence));
    estimate("reference date", constants_.reference_date,
             shocks(layout_.level, layout_.trend, layout_.reference_weekday,
                    covariates_.by_reference, 0));
    const double mean =
        (window_.counts().sum() + 0.5) / static_cast<double>(window_.counts().size());
    fix({{layout_.trend[0], 1}}, std::log(mean), constants_.first_level_deviation);
  }

  void add_report_dates() {
    const Columns& pace = layout_.pace;
    const double persistence = constants_.pace_persistence(window_.step());
    estimate("pace", constants_.pace, autoregression(pace, window_.dates(), persistence));
    // However wildly the pace has changed, future changes only move cases between report dates.
    // They cannot multiply the total, so they keep the prior's small deviation.
    for (Index date = window_.dates(); date < count(pace); ++date) {
      fix({{pace[date], 1}, {pace[date - 1], -persistence}}, 0, constants_.pace.deviation);
    }
    estimate("tilt", constants_.tilt,
             autoregression(layout_.tilt, count(layout_.tilt),
                            constants_.tilt_persistence(window_.step())));
    estimate("report date", constants_.report_date,
             shocks(layout_.report, pace, layout_.report_weekday, covariates_.by_report,
                    covariates_.by_reference.cols()));
  }

  // A smooth curve in log(1 + delay), and each delay's departure from it. Where the data say
  // nothing, the curve bends down as a lognormal distribution does.
  void add_delays() {
    const std::vector<double>& at = layout_.shape_knots.positions;
    const Columns& shape = layout_.shape;
    SparseRows departures, bends;
    for (Index delay = 0; delay < count(layout_.delay); ++delay) {
      const double weight = std::pow(static_cast<double>(delay + 1), constants_.delay_shrinkage);
      departures.add(layout_.delay[delay], weight);
      subtract(departures, shape, layout_.shape_knots.delays[delay], weight);
      departures.end_row();
    }
    std::vector<double> usual_bends;
    for (Index k = 1; k + 1 < count(shape); ++k) {
      const double root_width = std::sqrt((at[k + 1] - at[k - 1]) / 2);
      const double before = 1 / ((at[k] - at[k - 1]) * root_width),
                   after = 1 / ((at[k + 1] - at[k]) * root_width);
      bends.add(shape[k - 1], before);
      bends.add(shape[k], -before - after);
      bends.add(shape[k + 1], after);
      bends.end_row();
      usual_bends.push_back(-root_width);
    }
    estimate("delay", constants_.delay, std::move(departures));
    estimate("delay curve", constants_.delay_curve, std::move(bends), std::move(usual_bends));

    const Index last = count(shape) - 1;
    const double per_width = 1 / (at[last] - at[last - 1]);
    fix({{shape[last], per_width}, {shape[last - 1], -per_width}}, constants_.last_slope,
        constants_.last_slope_deviation);
    // The trend carries the overall level.
    std::vector<std::pair<Index, double>> mean;
    for (const Index column : shape)
      mean.emplace_back(column, 1 / static_cast<double>(count(shape)));
    fix(mean, 0, 1);
  }

  void add_drift() {
    const Index knots = layout_.drift_knots.size();
    SparseRows steps;
    for (Index k = knots; k < count(layout_.drift); ++k) {
      steps.add(layout_.drift[k], 1);
      steps.add(layout_.drift[k - knots], -1);
      steps.end_row();
    }
    estimate("drift", constants_.drift, std::move(steps));
    for (Index k = 0; k < knots; ++k)
      fix({{layout_.drift[k], 1}}, 0, constants_.first_drift_deviation);
  }

  const Layout& layout_;
  const Triangle& window_;
  const Covariates& covariates_;
  const AdditiveConstants& constants_ = additive_constants;
  Terms terms_;
  Penalty fixed_;
};

}  // namespace

Terms additive_terms(const Layout& layout, const Triangle& window, const Covariates& covariates) {
  return Builder(layout, window, covariates).build();
}

}  // namespace belated
