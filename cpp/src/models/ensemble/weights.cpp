#include "models/ensemble/weights.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "models/ensemble/interval.hpp"
#include "models/ensemble/pool.hpp"

namespace belated {
namespace {

constexpr Index replays = 6;
// A past nowcast from fewer dates than this says nothing about the present one.
constexpr Index least_dates = 4;

constexpr std::array<double, 5> levels = {0.05, 0.25, 0.5, 0.75, 0.95};

Eigen::ArrayXd sorted_draws(const Nowcast& nowcast, Index date) {
  return sorted_row(nowcast.draws, date - nowcast.first_date);
}

double interval_score(const Eigen::ArrayXd& sorted, double truth) {
  double sum = 0;
  for (const double level : levels) {
    const double error = sorted_quantile(sorted, level) - truth;
    sum += 2 * ((error > 0 ? 1 : 0) - level) * error;
  }
  return sum / levels.size();
}

// A member that has calibrated itself, as a chain ladder does, has seen many more past dates than
// are replayed here, and proves the steadier. It starts ahead by as much history as it has.
double prior_weight(const Nowcast& nowcast) {
  constexpr double full_lead = 1.5;
  return 1 + (nowcast.fit ? full_lead * nowcast.fit->calibration() : 0);
}

}  // namespace

std::vector<Index> replay_ages(Index dates, Index max_delay) {
  Index spacing = std::max<Index>(std::min(max_delay, dates) / replays, 2);
  if (spacing % 7 == 0) --spacing;  // Or all would fall on one weekday.
  std::vector<Index> ages;
  for (Index k = 1; max_delay > 0 && k <= replays && dates - k * spacing >= least_dates; ++k) {
    ages.push_back(k * spacing);
  }
  return ages;
}

Scoreboard::Scoreboard(const Triangle& triangle, const std::vector<Nowcast>& present)
    : cells_(triangle.cells()),
      truth_(triangle.reported()),
      reliability_(Eigen::VectorXd::Ones(triangle.dates())) {
  const auto members = static_cast<Index>(present.size());
  const Index horizons = std::min(triangle.max_delay(), triangle.dates());
  scores_ = Table<double>::Zero(std::max<Index>(horizons, 1), members);
  evidence_ = Eigen::VectorXd::Zero(scores_.rows());
  priors_.resize(members);
  for (Index m = 0; m < members; ++m) priors_[m] = prior_weight(present[m]);
  Eigen::ArrayXd medians(members);
  for (Index date = triangle.dates() - horizons; date < triangle.dates(); ++date) {
    for (Index m = 0; m < members; ++m)
      medians[m] = sorted_quantile(sorted_draws(present[m], date), 0.5);
    const double consensus = average_count(
        medians, Eigen::ArrayXd::Constant(members, 1.0 / static_cast<double>(members)));
    const double reported = (std::max(truth_[date], 0.0) + 0.5) / (std::max(consensus, 0.0) + 0.5);
    reliability_[date] = std::pow(std::min(reported, 1.0), 2);
    truth_[date] = consensus;
  }
}

void Scoreboard::add(Index age, const std::vector<Nowcast>& past) {
  const Index now = truth_.size() - 1 - age;
  ++past_nowcasts_;
  Index first_date = 0;
  for (const Nowcast& nowcast : past) first_date = std::max(first_date, nowcast.first_date);
  Eigen::ArrayXd scores(scores_.cols());
  for (Index date = first_date; date <= now; ++date) {
    // The truth lacks the masked cells, so it cannot judge a nowcast that drew any of them.
    const Index drawn = std::max<Index>(cells_.cols() - 1 - (now - date), 0);
    if ((cells_.row(date).tail(drawn).array() == Cell::masked).any()) continue;
    for (Index m = 0; m < scores.size(); ++m) {
      scores[m] = interval_score(sorted_draws(past[m], date), truth_[date]);
    }
    // On the scale of Poisson noise, so that the largest dates do not decide alone.
    scores /= std::sqrt(std::abs(truth_[date]) + 1);
    scores_.row(now - date) += reliability_[date] * scores.matrix().transpose();
    evidence_[now - date] += reliability_[date];
  }
}

// Inversely to a power of the mean score over nearby horizons. The power grows with the evidence.
Table<double> Scoreboard::weights() const {
  constexpr double full_power = 3, half_evidence = 5;
  constexpr double negligible_score = 0.01;
  Table<double> weights(scores_.rows(), scores_.cols());
  for (Index horizon = 0; horizon < weights.rows(); ++horizon) {
    const Index reach = 1 + horizon / 3, first = std::max<Index>(horizon - reach, 0);
    const Index count = std::min(horizon + reach + 1, weights.rows()) - first;
    const double evidence = evidence_.segment(first, count).sum();
    const Eigen::RowVectorXd mean =
        scores_.middleRows(first, count).colwise().sum() / (evidence + 1e-9);
    weights.row(horizon) =
        (mean.array() + negligible_score).pow(-full_power * evidence / (evidence + half_evidence));
    weights.row(horizon).array() *= priors_.array();
    weights.row(horizon) /= weights.row(horizon).sum();
  }
  return weights;
}

}  // namespace belated
