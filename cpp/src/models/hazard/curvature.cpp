#include "models/hazard/curvature.hpp"

namespace belated::hazard {

void RepeatedSum::start() {
  next_ = 0;
  matrix_.coeffs().setZero();
}

const Sparse& RepeatedSum::finish() {
  if (settled_) return matrix_;
  matrix_.setFromTriplets(entries_.begin(), entries_.end());
  slots_.reserve(entries_.size());
  for (const auto& entry : entries_) {
    const double* slot = &matrix_.coeffRef(entry.row(), entry.col());
    slots_.push_back(static_cast<int>(slot - matrix_.valuePtr()));
  }
  entries_ = std::vector<Eigen::Triplet<double>>();
  settled_ = true;
  return matrix_;
}

Curvature::Curvature(const Problem& problem)
    : problem_(problem),
      columns_(problem.rows()),
      local_(problem.state_size()),
      lower_(problem.state_size(), problem.state_size()),
      missing_slopes_(problem.rows(), problem.state_size()) {
  for (Index row = 0; row < problem.rows(); ++row) {
    std::vector<Index> columns{problem.expected_at(row)};
    const auto note = [&](Index effect, double) { columns.push_back(effect); };
    problem.missing.for_entries(row, note);
    problem.delay_location.for_entries(row, note);
    problem.delay_scale.for_entries(row, note);
    for (Index delay = 0; delay < std::min(problem.elapsed(row), problem.max_delay()); ++delay) {
      problem.reference.for_entries(problem.reference_place(row) + delay, note);
      problem.report.for_entries(problem.report_place(row) + delay, note);
    }
    std::sort(columns.begin(), columns.end());
    columns_[row].assign(columns.begin(), std::unique(columns.begin(), columns.end()));
  }
}

Sparse Curvature::at(const Density& density, const CountDistribution& distribution,
                     const Sparse& jacobian) {
  const Problem& p = problem_;
  const Reporting& reporting = density.reporting();
  lower_.start();
  missing_slopes_.start();
  add_priors(density);
  for (Index row = 0; row < p.rows(); ++row) {
    if (p.elapsed(row) == 0) continue;
    differentiate_row(reporting, row);
    add_known(reporting, distribution, row);
    if (p.missing.present()) add_unknown(reporting, row);
  }
  const Sparse by_state = lower_.finish().selfadjointView<Eigen::Lower>();
  const Sparse transposed = jacobian.transpose();
  const Sparse half = by_state * jacobian;
  Sparse result = transposed * half;
  if (!p.missing.present()) return result;

  Sparse slopes = missing_slopes_.finish() * jacobian;
  for (Index row = 0; row < p.rows(); ++row) {
    if (p.missing_counts[row] < 0) continue;
    const double mean = reporting.missing_mean(row) + least_mean;
    slopes.row(row) *= std::sqrt(distribution.curvature(p.missing_counts[row], mean)) / mean;
  }
  const Sparse missing = Sparse(slopes.transpose()) * slopes;
  return result + missing;
}

void Curvature::add_priors(const Density& density) {
  const EffectPriors& priors = problem_.priors;
  for (Index effect = 0; effect < problem_.effects(); ++effect) {
    const double precision = effect == priors.logarithm
                                 ? logarithm_curvature(density.state()[effect], priors.sd[effect])
                                 : density.prior_precisions()[effect];
    lower_.add(effect, effect, precision);
    const Index previous = priors.previous[effect];
    if (previous < 0) continue;
    const double carry = density.correlation_of(effect).carry;
    lower_.add(previous, previous, carry * carry * precision);
    lower_.add(std::max(effect, previous), std::min(effect, previous), -carry * precision);
  }
}

void Curvature::differentiate_row(const Reporting& reporting, Index row) {
  const Problem& p = problem_;
  const auto width = static_cast<Index>(columns_[row].size());
  for (Index k = 0; k < width; ++k) local_[columns_[row][k]] = k;
  const Index delays = p.elapsed(row);
  // Each delay's row starts as the slope of the log of the cases not yet reported.
  slopes_.setZero(delays + 1, width);
  slopes_(0, local_[p.expected_at(row)]) = 1;
  p.missing.for_entries(
      row, [&](Index j, double x) { slopes_(0, local_[j]) = -reporting.missing_share[row] * x; });
  const Dual* odds = reporting.parametric_odds(row);
  for (Index delay = 0; delay < std::min(delays, p.max_delay()); ++delay) {
    slopes_.row(delay + 1) = slopes_.row(delay);
    const double hazard = reporting.hazard(row, delay);
    const auto add_logit = [&](Index j, double x) {
      slopes_(delay, local_[j]) += (1 - hazard) * x;
      slopes_(delay + 1, local_[j]) -= hazard * x;
    };
    p.delay_location.for_entries(
        row, [&](Index j, double x) { add_logit(j, x * odds[delay].by_location); });
    p.delay_scale.for_entries(row,
                              [&](Index j, double x) { add_logit(j, x * odds[delay].by_scale); });
    p.reference.for_entries(p.reference_place(row) + delay, add_logit);
    p.report.for_entries(p.report_place(row) + delay, add_logit);
  }
}

void Curvature::add_known(const Reporting& reporting, const CountDistribution& distribution,
                          Index row) {
  const Problem& p = problem_;
  Vector weights = Vector::Zero(slopes_.rows());
  for (Index delay = 0; delay < p.elapsed(row); ++delay) {
    if (p.cells(row, delay) != Cell::observed) continue;
    const double mean = reporting.known[row] * reporting.probability(row, delay);
    weights[delay] = std::sqrt(distribution.curvature(p.counts(row, delay), mean));
  }
  const Eigen::MatrixXd weighted = weights.asDiagonal() * slopes_;
  const std::vector<Index>& columns = columns_[row];
  for (Index i = 0; i < weighted.cols(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      lower_.add(columns[i], columns[j], weighted.col(i).dot(weighted.col(j)));
    }
  }
}

void Curvature::add_unknown(const Reporting& reporting, Index row) {
  const Problem& p = problem_;
  for (Index delay = 0; delay < p.elapsed(row); ++delay) {
    if (p.missing_counts[row + delay] < 0) continue;
    // The log mean of the cases without a date exceeds that of those with one by the logit.
    p.missing.for_entries(row, [&](Index j, double x) { slopes_(delay, local_[j]) += x; });
    const double mean = reporting.unknown[row] * reporting.probability(row, delay);
    for (Index k = 0; k < slopes_.cols(); ++k) {
      missing_slopes_.add(row + delay, columns_[row][k], mean * slopes_(delay, k));
    }
  }
}

}  // namespace belated::hazard
