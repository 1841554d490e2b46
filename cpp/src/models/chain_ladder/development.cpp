#include "models/chain_ladder/development.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace belated {
namespace {

// Each prior below is given as the number of cases that it is worth.
constexpr double unseen_cases = 0.5;  // A delay's lasting ratio is that of `unseen_rises_`.
constexpr double weekday_cases = 5;   // A weekday's multiplier is the same at all delays.
constexpr double pace_cases = 20;     // Recent reports come at the lasting pace.
constexpr double delay_cases = 200;   // A delay's recent pace is that of its neighbours.

// A delay's neighbours lie within this factor of it.
constexpr double neighbourhood = 2.5;

Eigen::ArrayXd running_sums(const Eigen::ArrayXd& values) {
  Eigen::ArrayXd sums(values.size() + 1);
  sums[0] = 0;
  for (Index k = 0; k < values.size(); ++k) sums[k + 1] = sums[k] + values[k];
  return sums;
}

}  // namespace

Development::Development(const Triangle& triangle, const Table<Cell>& cells, double half_life,
                         bool weekdays)
    : triangle_(triangle),
      cells_(cells),
      weekdays_(weekdays && triangle.step() == Step::day),
      counts_(triangle.dates()),
      unseen_rises_(Eigen::ArrayXd::Zero(triangle.max_delay() + 1)) {
  const Table<double> zeros = Table<double>::Zero(triangle.max_delay() + 1, weekdays_ ? 7 : 1);
  recent_ = {zeros, zeros, zeros, std::exp2(-1 / half_life)};
  lasting_ = {zeros, zeros, zeros, std::exp2(-1 / lasting_half_life(triangle.step(), half_life))};
  // Those of a delay distribution that thins out towards max_delay.
  for (Index delay = 1; delay <= triangle.max_delay(); ++delay) {
    const auto d = static_cast<double>(delay);
    unseen_rises_[delay] = std::exp(-4 * d / static_cast<double>(triangle.max_delay())) / d;
  }
}

double Development::lasting_half_life(Step step, double half_life) {
  return std::max(step == Step::day ? 60.0 : 30.0, half_life);
}

void Development::advance() {
  ++now_;
  note_surprise();
  take_in_reports();
  estimate_ratios();
}

void Development::note_surprise() {
  constexpr double kept = 0.95, telling_cases = 10, largest_square = 4;
  double predicted = 0, actual = 0;
  for (Index delay = 1; delay <= std::min(triangle_.max_delay(), now_); ++delay) {
    const Index date = now_ - delay;
    if (cells_(date, delay) != Cell::observed || std::isnan(counts_[date])) continue;
    predicted += rise(date, delay) * std::max(counts_[date], 0.0);
    actual += std::max(triangle_.counts()(date, delay), 0.0);
  }
  const double size = (predicted + actual) / 2, weight = size / (size + telling_cases);
  const double error = std::log((actual + 1) / (predicted + 1));
  surprises_ =
      kept * surprises_ + weight * (std::min(error * error, largest_square) - 1 / (size + 1));
  surprise_weight_ = kept * surprise_weight_ + weight;
}

double Development::surprise() const {
  constexpr double untested = 0.5;
  return (std::max(surprises_, 0.0) + untested) / (surprise_weight_ + 1);
}

void Development::take_in_reports() {
  for (Sums* sums : {&recent_, &lasting_}) {
    for (Table<double>* table : {&sums->additions, &sums->withdrawals, &sums->bases}) {
      *table *= sums->kept;
    }
  }
  const auto masked = [&](Index date, Index delay) {
    return triangle_.cells()(date, delay) == Cell::masked;
  };
  counts_[now_] =
      masked(now_, 0) ? std::numeric_limits<double>::quiet_NaN() : triangle_.counts()(now_, 0);
  const Index day = weekday(now_);
  for (Index delay = 1; delay <= std::min(triangle_.max_delay(), now_); ++delay) {
    const Index date = now_ - delay;
    if (std::isnan(counts_[date])) continue;
    const double count = triangle_.counts()(date, delay), base = std::max(counts_[date], 0.0);
    counts_[date] += masked(date, delay) ? base * (rise(date, delay) - fall(date, delay)) : count;
    if (cells_(date, delay) != Cell::observed) continue;
    for (Sums* sums : {&recent_, &lasting_}) {
      (count > 0 ? sums->additions : sums->withdrawals)(delay, day) += std::abs(count);
      sums->bases(delay, day) += base;
    }
  }
}

Table<double> Development::weekday_multipliers() const {
  if (!weekdays_) return Table<double>::Ones(lasting_.bases.rows(), 1);
  const auto additions = lasting_.additions.array(), bases = lasting_.bases.array();
  const Eigen::ArrayXd ratios = additions.rowwise().sum() / (bases.rowwise().sum() + unseen_cases);
  const Table<double> expected = bases.colwise() * ratios;
  const Eigen::Array<double, 1, Eigen::Dynamic> overall =
      (additions.colwise().sum() + 1) / (expected.array().colwise().sum() + 1);
  return (additions.rowwise() + weekday_cases * overall) / (expected.array() + weekday_cases);
}

// A change of pace partly lasts and partly passes, so each ratio is the geometric mean of a recent
// and a lasting estimate.
void Development::estimate_ratios() {
  const Index last = triangle_.max_delay();
  rises_ = weekday_multipliers();
  const Eigen::ArrayXd lasting =
      (lasting_.additions.array().rowwise().sum() + unseen_cases * unseen_rises_) /
      ((lasting_.bases.array() * rises_.array()).rowwise().sum() + unseen_cases);
  falls_ =
      lasting_.withdrawals.array().rowwise().sum() / (lasting_.bases.array().rowwise().sum() + 1);

  const Eigen::ArrayXd recent = recent_.additions.array().rowwise().sum();
  const Eigen::ArrayXd usual = (recent_.bases.array() * rises_.array()).rowwise().sum() * lasting;
  const Eigen::ArrayXd recent_sums = running_sums(recent), usual_sums = running_sums(usual);
  for (Index delay = 1; delay <= last; ++delay) {
    const auto d = static_cast<double>(delay);
    const auto begin = static_cast<Index>(std::ceil(d / neighbourhood));
    const Index end = std::min(last, static_cast<Index>(d * neighbourhood)) + 1;
    const double nearby = (recent_sums[end] - recent_sums[begin] + pace_cases) /
                          (usual_sums[end] - usual_sums[begin] + pace_cases);
    const double pace = (recent[delay] + delay_cases * nearby) / (usual[delay] + delay_cases);
    rises_.row(delay) *= lasting[delay] * std::sqrt(pace);
  }
}

}  // namespace belated
