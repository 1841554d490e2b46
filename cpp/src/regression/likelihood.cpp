#include "regression/likelihood.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/special.hpp"

namespace belated {

void Observations::add(double count, double offset) {
  counts.push_back(count);
  used.push_back(1);
  offsets.push_back(offset);
}

void Observations::skip() {
  add(0);
  used.back() = 0;
}

void Observations::end_class() {
  while (size() % kernels::lanes != 0) skip();
  class_ends.push_back(size());
}

CountLikelihood::CountLikelihood(Observations observations)
    : observations_(std::move(observations)) {
  if (observations_.class_ends.empty()) observations_.end_class();
  for (auto* cells : {&log_means_, &scores_, &observed_, &expected_}) {
    cells->resize(observations_.counts.size());
  }
  Index begin = 0;
  double total = 0;
  for (const Index end : observations_.class_ends) {
    std::vector<double> positive;
    for (Index cell = begin; cell < end; ++cell) {
      used_cells_ += observations_.used[cell] != 0;
      has_offsets_ |= observations_.offsets[cell] != 0;
      if (observations_.counts[cell] > 0) positive.push_back(observations_.counts[cell]);
    }
    std::sort(positive.begin(), positive.end());
    Class each{begin, end, {}, {}};
    for (auto run = positive.begin(); run != positive.end();) {
      const auto next = std::upper_bound(run, positive.end(), *run);
      const auto frequency = static_cast<double>(next - run);
      each.frequencies.emplace_back(*run, frequency);
      log_factorials_ += frequency * log_gamma(*run + 1);
      total += frequency * *run;
      run = next;
    }
    classes_.push_back(std::move(each));
    begin = end;
  }
  noise_ = 1e-14 * (log_factorials_ + total + static_cast<double>(used_cells_));
}

void CountLikelihood::add_offsets() {
  if (!has_offsets_) return;
  for (Index cell = 0; cell < observations_.size(); ++cell) {
    log_means_[cell] += observations_.offsets[cell];
  }
}

double CountLikelihood::evaluate(const Eigen::VectorXd& thetas) {
  double value = 0;
  for (Index index = 0; index < classes(); ++index) {
    Class& each = classes_[index];
    const Index at = each.begin;
    each.sums = kernels::active().likelihood(
        {each.end - at, log_means_.data() + at, observations_.counts.data() + at,
         observations_.used.data() + at, scores_.data() + at, observed_.data() + at,
         expected_.data() + at},
        thetas[index]);
    value += each.sums.value;
  }
  return value;
}

double CountLikelihood::constant(const Eigen::VectorXd& thetas) const {
  double value = -log_factorials_;
  for (Index index = 0; index < classes(); ++index) {
    if (std::isinf(thetas[index])) continue;
    for (const auto& [count, frequency] : classes_[index].frequencies) {
      value += frequency * log_rising_ratio(thetas[index], count);
    }
  }
  return value;
}

std::pair<double, double> CountLikelihood::by_log_theta(Index index, double theta) const {
  const Class& each = classes_[index];
  double first = each.sums.by_theta, second = each.sums.by_theta_twice;
  const double digamma_theta = digamma(theta), trigamma_theta = trigamma(theta);
  for (const auto& [count, frequency] : each.frequencies) {
    first += frequency * (digamma(theta + count) - digamma_theta);
    second += frequency * (trigamma(theta + count) - trigamma_theta);
  }
  return {theta * first, theta * first + theta * theta * second};
}

CountLikelihood::ThetaStep CountLikelihood::theta_step(Index index, double theta) const {
  constexpr double smallest_theta = 1e-3;
  const auto [slope, curvature] = by_log_theta(index, theta);
  // Far out on either side the profile is flat or convex, and only its slope's sign is of use.
  const double change = slope / std::max({-curvature, std::abs(slope), 1e-300});
  const double next = std::clamp(theta * std::exp(change), smallest_theta, largest_theta(index));
  return {next, 0.5 * slope * std::log(next / theta)};
}

double CountLikelihood::largest_theta(Index index) const {
  const auto& frequencies = classes_[index].frequencies;
  return std::min(1e3 * (frequencies.empty() ? 1 : frequencies.back().first), 1e9);
}

}  // namespace belated
