#include "models/season/curve_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace belated {
namespace {

BSplines choose_basis(const SeasonCounts& data, const SeasonOptions& options) {
  const double first = data.times.minCoeff(), last = data.times.maxCoeff();
  const double span = options.period.value_or(last - first + data.step);
  const double steps = std::round(span / data.step);
  const auto usual = static_cast<Index>(std::clamp(steps / 5, std::min(steps, 20.0), 200.0));
  const Index fewest = std::max(options.degree, options.penalty_order) + 2;
  const double lower = options.period ? first : first - data.step / 2;
  return {options.basis_size.value_or(std::max(usual, fewest)), options.degree, lower, lower + span,
          options.period.has_value()};
}

SparseRows design_rows(const SeasonCounts& data, const BSplines& basis) {
  SparseRows rows;
  for (Index i = 0; i < data.times.size(); ++i) {
    add_splines(basis, data.times[i], rows);
    if (!data.weekdays.empty()) rows.add(basis.size + data.weekdays[i], 1);
    rows.end_row();
  }
  return rows;
}

// The splines that meet the first ones around the cycle go in the matrix's border.
Index banded_splines(const BSplines& basis, int order) {
  return basis.size - (basis.cyclic ? std::max(basis.degree, order) : 0);
}

Penalty roughness(const BSplines& basis, int order) {
  SparseRows open;
  open.add_differences(order, 0, basis.size + (basis.cyclic ? order : 0));
  Penalty penalty;
  for (Index row = 0; row < open.rows(); ++row) {
    for (Index k = 0; k < open.terms(row); ++k) {
      penalty.rows.add(open.columns(row)[k] % basis.size, open.values(row)[k]);
    }
    penalty.rows.end_row();
  }
  return penalty;
}

// An open curve's roughness leaves polynomials free, and cases at one end alone would send those
// to infinity. Holding order - 1 differences to an SD of 100 stops that, and changes the
// penalty's determinant by a constant only.
Penalty faint_slopes(const BSplines& basis, int order) {
  Penalty penalty;
  penalty.rows.add_differences(1, (basis.size - order) / 2, order);
  penalty.lambda = 1e-4;
  return penalty;
}

// An SD of 1 on the log scale: it tells the weekdays from the level, and keeps an empty one finite.
Penalty weekday_prior(Index first) {
  Penalty penalty;
  penalty.rows.add_differences(0, first, days_in_week);
  return penalty;
}

// A log mean of variance v has a mean e^(v/2) times its median. Fitting with that factor gives the
// normal distribution nearest to the posterior (the variational one). Up to an SD of 1 the mode
// serves well, and is kept. Past an SD of 4 it is enough to keep 4 SDs clear of the data.
double lift_for(double variance) {
  return variance <= 16 ? 0.5 * std::max(variance - 1, 0.0) : 4 * std::sqrt(variance) - 8.5;
}

}  // namespace

void add_splines(const BSplines& basis, double time, SparseRows& rows) {
  double values[highest_degree + 1];
  const Index first = basis.evaluate(time, values);
  for (Index k = 0, column = first; k <= basis.degree; ++k, ++column) {
    if (column >= basis.size) column -= basis.size;
    rows.add(column, values[k]);
  }
}

double within_counts(const BSplines& basis, double step, double time) {
  if (basis.cyclic) return time;
  return std::min(std::max(time, basis.lower + step / 2), basis.upper - step / 2);
}

CurveModel::CurveModel(const SeasonCounts& data, const SeasonOptions& options,
                       const std::atomic<bool>* cancel)
    : data_(data),
      basis_(choose_basis(data, options)),
      design_(design_rows(data, basis_), coefficients(),
              banded_splines(basis_, options.penalty_order)),
      counts_(data.counts),
      lifts_(Eigen::VectorXd::Zero(data.counts.size())) {
  const int order = options.penalty_order;
  penalties_.push_back(roughness(basis_, order));
  penalty_rank_ = basis_.size - (basis_.cyclic ? std::min(order, 1) : order);
  if (!basis_.cyclic && order > 1) penalties_.push_back(faint_slopes(basis_, order));
  if (!data.weekdays.empty()) penalties_.push_back(weekday_prior(basis_.size));

  Eigen::VectorXd exposures = data.exposures;
  if (exposures.size() == 0) exposures.setOnes(counts_.size());
  level_ = std::log(counts_.sum()) - std::log(exposures.sum());
  offsets_ = exposures.array().log() + level_;
  settings_.cancel = cancel;
  rebuild();
}

void CurveModel::rebuild() {
  Observations observations;
  for (Index i = 0; i < counts_.size(); ++i) observations.add(counts_[i], offsets_[i] + lifts_[i]);
  std::optional<Regression::State> state;
  if (regression_) {
    state = regression_->state();
    penalties_.front().lambda = lambda();
  }
  regression_.emplace(design_, std::move(observations), penalties_);
  if (state) regression_->set_state(*state);
}

void CurveModel::use_draw(Index draw) {
  counts_.tail(data_.uncertain.rows()) = data_.uncertain.col(draw);
  rebuild();
}

bool CurveModel::fit(double lambda, double theta, double tolerance) {
  settings_.tolerance = tolerance;
  regression_->set_lambda(0, lambda);
  regression_->set_state({regression_->state().coefficients, Eigen::VectorXd::Constant(1, theta)});
  return regression_->fit(settings_);
}

bool CurveModel::respect_zeros() {
  // A lift and its variance can chase each other for ever. So a step that turns back is halved, and
  // after `free_rounds` lifts only rise, which must end, and errs towards fewer phantom cases.
  constexpr int free_rounds = 30, most_rounds = 200;
  constexpr double negligible_log_mean = -7, longest_share = 0.7;
  const Index size = lifts_.size();
  Eigen::VectorXd shares = Eigen::VectorXd::Constant(size, longest_share);
  Eigen::VectorXd changes = Eigen::VectorXd::Zero(size), next(size);
  bool converged = true;
  for (int round = 0; round < most_rounds; ++round) {
    const TileMatrix& covariance = regression_->precision().inverse();
    const double* log_means = regression_->likelihood().log_means();
    bool settled = true;
    for (Index i = 0; i < size; ++i) {
      double change = lift_for(covariance.quadratic_form(design_.rows(), i)) - lifts_[i];
      if (round >= free_rounds) change = std::max(change, 0.0);
      settled &= std::abs(change) < 0.1 + 0.05 * lifts_[i] ||
                 log_means[i] + std::max(change, 0.0) < negligible_log_mean;
      shares[i] = std::min(shares[i] * (change * changes[i] < 0 ? 0.5 : 1.2), longest_share);
      changes[i] = change;
      // Newton's method brings a log mean that is too high down by only 1 a step.
      next[i] = lifts_[i] + std::min(shares[i] * change, std::max(2.0, -log_means[i]));
    }
    if (settled) return converged;
    lifts_ = next;
    rebuild();
    converged = fit(lambda(), theta(), 1e-3);
  }
  return false;
}

void CurveModel::forget_zeros() {
  if (lifts_.isZero(0)) return;
  lifts_.setZero();
  rebuild();
}

}  // namespace belated
