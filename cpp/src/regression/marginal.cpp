#include "regression/marginal.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace belated {
namespace {

// The tolerances are for a regression of up to this size.
constexpr double usual_cells = 1800;

}  // namespace

MarginalFit::MarginalFit(Regression& regression, SparseDesign& design,
                         std::vector<DeviationPrior> priors)
    : regression_(regression),
      design_(design),
      priors_(std::move(priors)),
      scale_(
          std::max(1.0, static_cast<double>(regression.likelihood().used_cells()) / usual_cells)),
      variances_(regression.likelihood().observations().size()) {}

bool MarginalFit::estimate(int max_iterations, const std::atomic<bool>* cancel) {
  // About one Newton step a round: the coefficients need not settle before the lambdas do.
  Regression::Settings rough;
  rough.cancel = cancel;
  rough.tolerance = 30 * scale_;
  const double negligible_gain = 0.1 * scale_;
  bool settled = false;
  for (int iteration = 0; iteration < max_iterations && !settled; ++iteration) {
    regression_.fit(rough);
    measure();
    const double gain = update_lambdas();
    settled = gain + update_thetas() < negligible_gain;
  }
  return finish(rough) && settled;
}

bool MarginalFit::fit_at(const Eigen::VectorXd& deviations, const std::atomic<bool>* cancel) {
  for (Index index = 0; index < deviations.size(); ++index) {
    regression_.set_lambda(index, std::pow(deviations[index], -2));
  }
  Regression::Settings settings;
  settings.cancel = cancel;
  return finish(settings);
}

bool MarginalFit::finish(Regression::Settings settings) {
  // Newton's last step leaves an error far below what it promised.
  settings.tolerance = 0.2 * scale_;
  const bool converged = regression_.fit(settings);
  measure();
  return converged;
}

void MarginalFit::measure() {
  precision_ = &regression_.last_precision();
  covariance_ = &precision_->inverse();
  design_.variances(*covariance_, variances_.data());
}

Eigen::VectorXd MarginalFit::deviations() const {
  Eigen::VectorXd result(static_cast<Index>(priors_.size()));
  for (Index index = 0; index < result.size(); ++index) {
    result[index] = 1 / std::sqrt(regression_.penalties()[index].lambda);
  }
  return result;
}

double MarginalFit::edf() const {
  const double* weights = regression_.likelihood().observed_weights();
  double sum = 0;
  for (std::size_t cell = 0; cell < variances_.size(); ++cell)
    sum += weights[cell] * variances_[cell];
  return sum;
}

// Fellner-Schall (Wood and Fasiolo 2017): a variance is its effects' sum of squares over their
// effective number. Returns roughly the gain in log marginal likelihood.
double MarginalFit::update_lambdas() {
  double gain = 0;
  for (std::size_t index = 0; index < priors_.size(); ++index) {
    const Penalty& penalty = regression_.penalties()[index];
    const DeviationPrior& prior = priors_[index];
    const double effective = static_cast<double>(penalty.rows.rows()) -
                             regression_.penalty_matrix().trace_with(index, *covariance_);
    const double count = std::max(effective, 0.0) + prior.weight;
    const double squares = penalty.sum_of_squares(regression_.state().coefficients.data()) +
                           prior.weight * prior.deviation * prior.deviation;
    const double change = std::log(count / squares / penalty.lambda);
    gain += 0.25 * count * change * change;
    regression_.set_lambda(static_cast<Index>(index), count / squares);
  }
  return gain;
}

// A Newton step on each log theta. The leverages make up for the fitted means having moved
// towards the counts, which plain maximum likelihood takes for a lack of dispersion.
double MarginalFit::update_thetas() {
  // A normal prior on log theta decides for bands with few cases.
  const double usual_log_theta = std::log(30), prior_precision = 1 / (1.5 * 1.5);
  const CountLikelihood& likelihood = regression_.likelihood();
  const double* weights = likelihood.expected_weights();
  Regression::State state = regression_.state();
  double gain = 0;
  for (Index index = 0, cell = 0; index < likelihood.classes(); ++index) {
    double& theta = state.thetas[index];
    auto [slope, curvature] = likelihood.by_log_theta(index, theta);
    for (; cell < likelihood.observations().class_ends[index]; ++cell) {
      slope -= 0.5 * variances_[cell] * weights[cell] * weights[cell] / theta;
    }
    slope -= prior_precision * (std::log(theta) - usual_log_theta);
    const double change = slope / (std::max(-curvature, std::abs(slope)) + prior_precision);
    gain += 0.5 * slope * change;
    theta *= std::exp(change);
  }
  regression_.set_state(state);
  return gain;
}

Eigen::VectorXd MarginalFit::posterior_mean() {
  const CountLikelihood& likelihood = regression_.likelihood();
  std::vector<double> skews(variances_.size());
  for (Index index = 0, cell = 0; index < likelihood.classes(); ++index) {
    for (; cell < likelihood.observations().class_ends[index]; ++cell) {
      const double weight = likelihood.expected_weights()[cell];
      const double third = weight * (1 - 2 * weight / regression_.state().thetas[index]);
      skews[cell] = -0.5 * third * std::min(variances_[cell], 2.0);
    }
  }
  Eigen::VectorXd shift = Eigen::VectorXd::Zero(precision_->shape().padded_size());
  design_.project(skews.data(), shift.data());
  precision_->solve(shift.data());
  return regression_.state().coefficients + shift.head(precision_->shape().size());
}

}  // namespace belated
