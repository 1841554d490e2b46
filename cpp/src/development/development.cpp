#include "development/development.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace belated {
namespace {

// The complete dates from which the level and the weekday pattern start.
constexpr Index run_in = 4 * week;

}  // namespace

Development::Development(const Triangle& triangle, const ChainLadderOptions& options,
                         const LadderConstants& constants)
    : triangle_(triangle),
      options_(options),
      constants_(constants),
      weekdays_(options.weekdays && triangle.step() == Step::day ? week : 1),
      ratios_(triangle.max_delay(), triangle.step(), weekdays_, options, constants),
      progress_(triangle.dates() + options.forecast + 1),
      pace_watch_(triangle, constants) {
  project(-1);
}

Index Development::memory(const Triangle& triangle, const ChainLadderOptions& options,
                          const LadderConstants& constants) {
  constexpr double half_lives = 5;
  const double longest = std::max(options.half_life, constants.lasting_half_life(triangle.step()));
  return std::min(triangle.dates(),
                  triangle.max_delay() + static_cast<Index>(half_lives * longest));
}

void Development::advance() {
  const Index report = now() + 1;
  const Totals reports = totals(report);
  const bool large = is_large(reports);
  const Release release = judge(reports, large, report);
  releases_.push_back(release);
  large_.push_back(large);
  if (history_ > 0 || reports.gross > 0) ++history_;
  if (reports.gross > constants_.trickle * reports.expected_gross) {
    silence_ = 0;
  } else if (release != Release::closed) {
    ++silence_;
  }

  // A surprising date counts for less, whichever way it errs, and a batch for nothing.
  const double error = std::abs(reports.log_ratio());
  const double usual =
      std::sqrt(surprise() + constants_.poisson_slack / (reports.expected_late + 1));
  const double weight =
      is_batch(release) ? 0 : 1 / std::max(error / (constants_.date_limit * usual), 1.0);
  const double variance = seen_surprise();
  // Until a week's worth of reports has come, a change may only be a weekday not yet learnt.
  const bool settled = !starting_up() && surprise_weight_ >= constants_.settled_surprises;
  if (!silent(report)) note_surprise(reports);
  if (release == Release::missed) unrest_ = std::max(unrest_, 0.0) + 1;
  if (is_batch(release)) ratios_.forget_pace();
  ratios_.age();
  for (Index delay = 0; delay <= std::min(triangle_.max_delay(), report); ++delay) {
    take_in(report, delay, weight);
  }
  if (settled && (release == Release::ordinary || release == Release::closed)) {
    pace_watch_.keep(std::move(projection_), variance);
  } else {
    pace_watch_.restart();
  }
  pace_change_.reset();
  project(report);
}

const PaceChange& Development::pace_change() const {
  if (!pace_change_) pace_change_ = pace_watch_.change(projection_);
  return *pace_change_;
}

Development::Totals Development::totals(Index report) const {
  Totals sums;
  for (Index delay = 0; delay <= std::min(triangle_.max_delay(), report); ++delay) {
    const Cell cell = triangle_.cells()(report - delay, delay);
    sums.open |= cell != Cell::closed;
    if (cell != Cell::observed) continue;
    const Projection::Date& date = projection_.at(delay - 1);
    const Flow expected = projection_.flow(date, date.progress.heard, delay);
    const double count = triangle_.counts()(report - delay, delay);
    sums.gross += std::abs(count);
    sums.expected_gross += expected.gross();
    if (date.progress.heard < 0) continue;
    sums.late += std::max(count, 0.0);
    sums.withdrawn += std::max(-count, 0.0);
    sums.expected_late +=
        projection_.late_additions(date, date.progress.heard, delay, constants_.own_cases);
  }
  return sums;
}

bool Development::silent(Index report) const { return report >= 0 && is_silent(releases_[report]); }

bool Development::starting_up() const {
  return static_cast<double>(history_) < constants_.start_up(triangle_.step());
}

bool Development::is_large(const Totals& reports) const {
  const double least = std::max(std::log(constants_.batch_ratio),
                                constants_.batch_deviations * std::sqrt(surprise()));
  return reports.log_ratio() > least &&
         reports.late - reports.expected_late >= constants_.many_reports &&
         static_cast<double>(history_) >= constants_.batch_history;
}

Release Development::judge(const Totals& reports, bool large, Index report) const {
  const Step step = triangle_.step();
  const bool empty = reports.expected_gross >= constants_.many_reports &&
                     reports.gross <= constants_.trickle * reports.expected_gross &&
                     static_cast<double>(silence_) < constants_.longest_silence(step);
  if (!reports.open || empty) {
    const bool regular = step == Step::day && (report < week || silent(report - week));
    return regular ? Release::closed : Release::missed;
  }
  // A large release just after a batch is a new pace, and one a week after another is a busy
  // weekday.
  const bool weekly = step == Step::day && report >= week && large_[report - week];
  if (!large || is_batch(releases_.back()) || weekly) return Release::ordinary;
  return starting_up() ? Release::backlog : Release::batch;
}

// How far a date's late reports have lately strayed from what was expected the step before: a
// variance on the log scale, beyond Poisson noise.
double Development::surprise() const {
  return (std::max(surprises_, 0.0) + constants_.untested_surprise) / (surprise_weight_ + 1);
}

// The same with a prior that fades sooner, so that a change stands out after some steady weeks.
double Development::seen_surprise() const {
  const double prior =
      constants_.calm_prior + constants_.untested_surprise / (surprise_weight_ + 1);
  return (std::max(surprises_, 0.0) + prior) / (surprise_weight_ + 1);
}

double Development::caution() const {
  const double unrest = (std::max(unrest_, 0.0) + constants_.calm_prior) / (unrest_weight_ + 1);
  const double limit = std::pow(constants_.calm_surprise, 2);
  const double calm = limit / (limit + unrest * unrest);
  return 1 - calm * (1 - constants_.least_caution);
}

void Development::note_surprise(const Totals& reports) {
  constexpr double telling_cases = 10, largest_square = 2;
  const double kept = std::exp2(-1 / constants_.surprise_half_life);
  const double size = (reports.late + reports.expected_late) / 2;
  const double weight = size / (size + telling_cases);
  const double square = std::min(std::pow(reports.log_ratio(), 2), largest_square);
  surprises_ = kept * surprises_ + weight * (square - 1 / (size + 1));
  surprise_weight_ = kept * surprise_weight_ + weight;
  if (starting_up()) return;
  unrest_ = kept * unrest_ + weight * (square - constants_.calm_slack / (size + 1));
  unrest_ += std::min(std::pow(reports.withdrawn / (size + telling_cases), 2), largest_square);
  unrest_weight_ = kept * unrest_weight_ + weight;
}

void Development::take_in(Index report, Index delay, double weight) {
  const Cell cell = triangle_.cells()(report - delay, delay);
  const double count = triangle_.counts()(report - delay, delay);
  Progress& progress = progress_[report - delay];
  if (cell == Cell::observed) progress.count += count;
  if (cell == Cell::closed || silent(report)) return;

  const Projection::Date& date = projection_.at(delay - 1);
  const Flow expected = projection_.flow(date, progress.heard, delay);
  if (cell == Cell::masked) {
    progress.masked_count += expected.net();
    progress.masked_share += projection_.curves.flow(date.weekday, progress.heard, delay).net();
    ++progress.masked_cells;
  } else if (progress.heard >= 0 && progress.masked_cells <= progress.heard / 2) {
    // One wild cell must not decide a ratio.
    const double usual = count > 0 ? expected.additions : expected.withdrawals;
    const double limit =
        constants_.cell_limit * (usual + 1) + constants_.cell_slack * date.level.count;
    weight /= std::max(std::abs(count) / limit, 1.0);
    const double base = std::max(date.progress.count + progress.masked_count, 0.0);
    ratios_.learn({date.weekday, progress.heard, delay, base, count, weight}, projection_.curves);
  }
  progress.heard = delay;
}

// Cases that are due on a closed date at the end come too late to count.
Index Development::last_delay(Index date, Index now) const {
  const auto closed = [&](Index delay) {
    if (date < triangle_.dates() && triangle_.cells()(date, delay) == Cell::closed) return true;
    const Index ahead = date + delay - now;
    if (triangle_.step() != Step::day || ahead <= 0) return false;
    const Index latest = now - (week - ahead % week) % week;
    return silent(latest) && silent(latest - week);
  };
  Index delay = triangle_.max_delay();
  while (delay > progress_[date].heard && closed(delay)) --delay;
  return delay;
}

Partial Development::partial(Index date, const Curves& curves) const {
  const Progress& progress = progress_[date];
  const double whole = curves.share(weekday(date), progress.heard);
  const double share = whole - progress.masked_share;
  if (share <= 0 || progress.masked_cells > progress.heard / 2) return {weekday(date), 0, 0, 0};
  const double missing = std::max(1 - whole, 0.0);
  const double pace_variance = constants_.surprise_scale * surprise();
  return {weekday(date), std::max(progress.count, 0.0), share,
          constants_.scatter_scale * curves.scatter(progress.heard) +
              pace_variance * missing * missing * (1 + constants_.small_share / share)};
}

void Development::project(Index now) {
  // A date that is behind or ahead still gets between these multiples of its usual additions.
  constexpr double slowest = 0.2, fastest = 5;
  projection_ = {now, history_, ratios_.curves(), std::max<Index>(options_.forecast, 1), {}};
  const Curves& curves = projection_.curves;
  const Index first = std::max<Index>(0, now - triangle_.max_delay() - run_in);
  std::vector<Partial> partials;
  partials.reserve(now + projection_.ahead + 1 - first);
  for (Index date = first; date <= now + projection_.ahead; ++date)
    partials.push_back(partial(date, curves));
  const std::vector<Level> levels =
      estimate_levels(partials, triangle_.step(), weekdays_, caution(), constants_);

  projection_.dates.reserve(projection_.ahead + triangle_.max_delay());
  for (Index date = now + projection_.ahead; date >= 0 && date > now - triangle_.max_delay();
       --date) {
    Projection::Date next{progress_[date], weekday(date), last_delay(date, now),
                          levels[date - first], 1};
    const double additions = projection_.to_come(next).additions;
    if (additions > 0) {
      next.pace =
          std::clamp(1 + constants_.catch_up * next.level.shortfall / additions, slowest, fastest);
    }
    projection_.dates.push_back(next);
  }
}

}  // namespace belated
