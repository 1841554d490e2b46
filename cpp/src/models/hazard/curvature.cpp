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

const Sparse& RepeatedProduct::of(const Sparse& left, const Sparse& right) {
  if (sums_.size() == 0) {
    sums_.setZero(right.cols());
    return product_ = left * right;
  }
  for (Index row = 0; row < left.rows(); ++row) {
    for (Sparse::InnerIterator a(left, row); a; ++a) {
      for (Sparse::InnerIterator b(right, a.col()); b; ++b) sums_[b.col()] += a.value() * b.value();
    }
    for (Sparse::InnerIterator entry(product_, row); entry; ++entry) {
      entry.valueRef() = std::exchange(sums_[entry.col()], 0);
    }
  }
  return product_;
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

Sparse Curvature::at(const Density& density, const Sparse& jacobian) {
  weights_ = weigh(density.reporting(), {problem_, density.hyperparameters()});
  lower_.start();
  add_priors(density, 1);
  return sum(density.reporting(), weights_, jacobian);
}

// The difference is taken count by count. That of two whole matrices is lost in rounding where the
// counts are large.
Sparse Curvature::by_overdispersion(const Density& density, const Sparse& jacobian) {
  constexpr double nudge = 1e-4;
  Vector nudged = density.hyperparameters();
  nudged.tail<1>()[0] += nudge;
  const Weights moved = weigh(density.reporting(), {problem_, nudged});
  lower_.start();
  add_priors(density, 0);
  return sum(density.reporting(),
             {(moved.known - weights_.known) / nudge, (moved.missing - weights_.missing) / nudge},
             jacobian);
}

Curvature::Weights Curvature::weigh(const Reporting& reporting,
                                    const CountDistribution& distribution) const {
  const Problem& p = problem_;
  Weights weights{Table<double>::Zero(p.rows(), p.max_delay() + 1), Vector::Zero(p.rows())};
  for (Index row = 0; row < p.rows(); ++row) {
    for (Index delay = 0; delay < p.elapsed(row); ++delay) {
      if (p.cells(row, delay) != Cell::observed) continue;
      const double mean = reporting.known[row] * reporting.probability(row, delay);
      weights.known(row, delay) = distribution.curvature(p.counts(row, delay), mean);
    }
    if (p.missing_counts[row] < 0) continue;
    weights.missing[row] =
        distribution.curvature(p.missing_counts[row], reporting.missing_mean(row) + least_mean);
  }
  return weights;
}

Sparse Curvature::sum(const Reporting& reporting, const Weights& weights, const Sparse& jacobian) {
  const Problem& p = problem_;
  missing_slopes_.start();
  for (Index row = 0; row < p.rows(); ++row) {
    if (p.elapsed(row) > 0) add_row(reporting, weights, row);
  }
  const Sparse by_state = lower_.finish().selfadjointView<Eigen::Lower>();
  const Sparse& known = whole_.of(jacobian.transpose(), by_position_.of(by_state, jacobian));
  if (!p.missing.present()) return known;

  Sparse slopes = missing_slopes_.finish() * jacobian;
  for (Index row = 0; row < p.rows(); ++row) {
    if (p.missing_counts[row] >= 0) slopes.row(row) /= reporting.missing_mean(row) + least_mean;
  }
  const Sparse weighted = weights.missing.asDiagonal() * slopes;
  const Sparse missing = Sparse(slopes.transpose()) * weighted;
  return known + missing;
}

void Curvature::add_priors(const Density& density, double multiple) {
  const EffectPriors& priors = problem_.priors;
  for (Index effect = 0; effect < problem_.effects(); ++effect) {
    const double precision =
        multiple * (effect == priors.logarithm
                        ? logarithm_curvature(density.state()[effect], priors.sd[effect])
                        : density.prior_precisions()[effect]);
    lower_.add(effect, effect, precision);
    const Index previous = priors.previous[effect];
    if (previous < 0) continue;
    const double carry = density.correlation_of(effect).carry;
    lower_.add(previous, previous, carry * carry * precision);
    lower_.add(std::max(effect, previous), std::min(effect, previous), -carry * precision);
  }
}

// With u the slope of the log of the unreported cases, x that of the logit and h the hazard, a
// cell's log mean has the slope u + (1 - h) x, and the next delay's u is u - h x. Summed by parts,
// each delay then adds only to the few columns in which x is not zero.
void Curvature::add_row(const Reporting& reporting, const Weights& weights, Index row) {
  const Problem& p = problem_;
  const std::vector<Index>& columns = columns_[row];
  const auto width = static_cast<Index>(columns.size());
  for (Index k = 0; k < width; ++k) local_[columns[k]] = k;
  unreported_.setZero(width);
  unreported_[local_[p.expected_at(row)]] = 1;
  p.missing.for_entries(
      row, [&](Index j, double x) { unreported_[local_[j]] = -reporting.missing_share[row] * x; });

  Vector from_here_on = Vector::Zero(p.elapsed(row) + 1), partner(width);
  for (Index delay = p.elapsed(row) - 1; delay >= 0; --delay) {
    from_here_on[delay] = from_here_on[delay + 1] + weights.known(row, delay);
  }
  half_.noalias() = (0.5 * from_here_on[0] * unreported_) * unreported_.transpose();
  for (Index delay = 0; delay < p.elapsed(row); ++delay) {
    differentiate_logit(reporting, row, delay);
    if (p.missing_counts[row + delay] >= 0) add_unknown(reporting, row, delay);
    const double hazard = reporting.hazard(row, delay);
    const double own = weights.known(row, delay) * (1 - hazard);
    const double later = from_here_on[delay + 1] * hazard;
    partner = (own - later) * unreported_;
    for (const auto& [k, x] : logit_) partner[k] += 0.5 * (own * (1 - hazard) + later * hazard) * x;
    for (const auto& [k, x] : logit_) {
      half_.col(k) += x * partner;
      unreported_[k] -= hazard * x;
    }
  }
  for (Index i = 0; i < width; ++i) {
    for (Index j = 0; j <= i; ++j) lower_.add(columns[i], columns[j], half_(i, j) + half_(j, i));
  }
}

void Curvature::differentiate_logit(const Reporting& reporting, Index row, Index delay) {
  const Problem& p = problem_;
  logit_.clear();
  if (delay == p.max_delay()) return;
  const Dual& odds = reporting.parametric_odds(row)[delay];
  const auto add = [&](Index j, double x) { logit_.emplace_back(local_[j], x); };
  p.delay_location.for_entries(row, [&](Index j, double x) { add(j, x * odds.by_location); });
  p.delay_scale.for_entries(row, [&](Index j, double x) { add(j, x * odds.by_scale); });
  p.reference.for_entries(p.reference_place(row) + delay, add);
  p.report.for_entries(p.report_place(row) + delay, add);
}

void Curvature::add_unknown(const Reporting& reporting, Index row, Index delay) {
  Vector slopes = unreported_;
  for (const auto& [k, x] : logit_) slopes[k] += (1 - reporting.hazard(row, delay)) * x;
  // The log mean of the cases without a date exceeds that of those with one by the logit.
  problem_.missing.for_entries(row, [&](Index j, double x) { slopes[local_[j]] += x; });
  const double mean = reporting.unknown[row] * reporting.probability(row, delay);
  for (Index k = 0; k < slopes.size(); ++k) {
    missing_slopes_.add(row + delay, columns_[row][k], mean * slopes[k]);
  }
}

}  // namespace belated::hazard
