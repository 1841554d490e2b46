#include "models/hazard/reporting.hpp"

#include <cmath>

#include "models/hazard/delay.hpp"

namespace belated::hazard {
namespace {

// A product of two of these and the parametric odds still fits a double.
double bounded_exp(double x) { return std::exp(std::clamp(x, -150.0, 150.0)); }

Vector predictor(const Design& design, const Eigen::Ref<const Vector>& state) {
  if (!design.present()) return {};
  return design.matrix * state.head(design.matrix.cols());
}

// The distinct rows that the dates from `first_date` on use, where each has `width` places.
std::vector<int> rows_in_use(const Problem& problem, const Design& design, Index width,
                             Index first_date) {
  std::vector<bool> used(design.matrix.rows());
  for (Index place = 0; place < design.rows.size(); ++place) {
    if (place / width % problem.dates() >= first_date) used[design.rows[place]] = true;
  }
  std::vector<int> rows;
  for (int row = 0; row < design.matrix.rows(); ++row) {
    if (used[row]) rows.push_back(row);
  }
  return rows;
}

double value_at(const Design& design, Index distinct, const Eigen::Ref<const Vector>& state) {
  double sum = 0;
  for (Sparse::InnerIterator entry(design.matrix, distinct); entry; ++entry) {
    sum += entry.value() * state[entry.col()];
  }
  return sum;
}

void flush(const Design& design, Vector& by_predictor, Vector& by_state) {
  if (!design.present()) return;
  by_state.head(design.matrix.cols()) += design.matrix.transpose() * by_predictor;
  by_predictor.setZero();
}

}  // namespace

Reporting::Reporting(const Problem& problem, Index first_date)
    : hazard(Table<double>::Zero(problem.rows(), problem.max_delay() + 1)),
      probability(hazard),
      known(problem.rows()),
      unknown(Vector::Zero(problem.rows())),
      missing_share(unknown),
      problem_(problem),
      distributions_(rows_in_use(problem, problem.delay_location, 1, first_date)),
      references_(rows_in_use(problem, problem.reference, problem.max_delay(), first_date)),
      masses_(problem.max_delay() + 1),
      odds_(std::max<Index>(problem.delay_location.matrix.rows(), 1) * problem.max_delay(), 1.0),
      reference_odds_(problem.reference.matrix.rows()),
      by_location_(Vector::Zero(problem.delay_location.matrix.rows())),
      by_scale_(by_location_),
      by_reference_(Vector::Zero(problem.reference.matrix.rows())),
      by_report_(Vector::Zero(problem.report.matrix.rows())) {}

void Reporting::update(const Eigen::Ref<const Vector>& state) {
  const Problem& p = problem_;
  for (const int distinct : distributions_) {
    delay_masses(p.distribution, value_at(p.delay_location, distinct, state),
                 value_at(p.delay_scale, distinct, state), masses_);
    // Equation 16. The normalising constant cancels in the odds.
    Dual later = masses_.back();
    for (Index delay = p.max_delay() - 1; delay >= 0; --delay) {
      const Dual odds = masses_[delay] / later;
      odds_[distinct * p.max_delay() + delay] = odds.chain(odds.value, 1 / odds.value);
      later = later + masses_[delay];
    }
  }
  for (const int distinct : references_) {
    reference_odds_[distinct] = bounded_exp(value_at(p.reference, distinct, state));
  }
  report_odds_ = predictor(p.report, state).unaryExpr(&bounded_exp);
  known = state.segment(p.effects(), p.rows()).unaryExpr(&bounded_exp);
  if (!p.missing.present()) return;
  const Vector missing_odds = predictor(p.missing, state).unaryExpr(&bounded_exp);
  for (Index row = 0; row < p.rows(); ++row) {
    const double odds = missing_odds[p.missing.rows[row]];
    missing_share[row] = odds / (1 + odds);
    unknown[row] = known[row] * missing_share[row];
    known[row] /= 1 + odds;
  }
}

void Reporting::fill(Index row, Index delays) {
  const Problem& p = problem_;
  const Dual* parametric = parametric_odds(row);
  const int* reference =
      p.reference.present() ? &p.reference.rows[p.reference_place(row)] : nullptr;
  const int* report = p.report.present() ? &p.report.rows[p.report_place(row)] : nullptr;
  double unreported = 1;
  for (Index delay = 0; delay < delays; ++delay) {
    double now = 1, later = 0;
    if (p.cells(row, delay) == Cell::closed) {
      now = 0;
      later = 1;
    } else if (delay < p.max_delay()) {
      double odds = parametric[delay].value;
      if (reference != nullptr) odds *= reference_odds_[reference[delay]];
      if (report != nullptr) odds *= report_odds_[report[delay]];
      later = 1 / (1 + odds);
      now = odds * later;
    }
    hazard(row, delay) = now;
    probability(row, delay) = unreported * now;
    unreported *= later;
  }
}

double Reporting::missing_mean(Index report_row) const {
  double mean = 0;
  for (Index delay = 0; delay <= problem_.max_delay(); ++delay) {
    mean += unknown[report_row - delay] * probability(report_row - delay, delay);
  }
  return mean;
}

void Reporting::pull_back(Index row, Index delays, const double* by_log_probability) {
  const Problem& p = problem_;
  const Dual* parametric = parametric_odds(row);
  const Index reference = p.reference_place(row), report = p.report_place(row);
  double from_here_on = 0, by_location = 0, by_scale = 0;
  for (Index delay = delays - 1; delay >= 0; --delay) {
    from_here_on += by_log_probability[delay];
    if (delay == p.max_delay()) continue;
    const double by_logit = by_log_probability[delay] - hazard(row, delay) * from_here_on;
    by_location += by_logit * parametric[delay].by_location;
    by_scale += by_logit * parametric[delay].by_scale;
    if (p.reference.present()) by_reference_[p.reference.rows[reference + delay]] += by_logit;
    if (p.report.present()) by_report_[p.report.rows[report + delay]] += by_logit;
  }
  if (!p.delay_location.present()) return;
  by_location_[p.delay_location.rows[row]] += by_location;
  by_scale_[p.delay_scale.rows[row]] += by_scale;
}

void Reporting::finish_pull_back(Vector& by_state) {
  flush(problem_.delay_location, by_location_, by_state);
  flush(problem_.delay_scale, by_scale_, by_state);
  flush(problem_.reference, by_reference_, by_state);
  flush(problem_.report, by_report_, by_state);
}

}  // namespace belated::hazard
