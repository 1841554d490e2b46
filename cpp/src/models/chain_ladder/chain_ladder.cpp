#include "belated/chain_ladder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/calendar.hpp"
#include "data/plausibility.hpp"
#include "data/window.hpp"
#include "development/releases.hpp"
#include "models/chain_ladder/dependence.hpp"
#include "numeric/random/ranks.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// The latest dates, whose sum is what users quote most.
constexpr Index leading_dates = 7;

// Date x delay, for the incomplete dates: the net reports, as observed or else as projected.
Table<double> expected_reports(const Triangle& triangle, const Projection& projection) {
  Table<double> reports = triangle.counts().bottomRows(projection.horizons());
  for (Index horizon = 0; horizon < projection.horizons(); ++horizon) {
    const Projection::Date& date = projection.at(horizon);
    Index heard = date.progress.heard;
    for (Index delay = horizon + 1; delay <= date.last_delay; ++delay) {
      if (triangle.cells()(triangle.dates() - 1 - horizon, delay) == Cell::closed) continue;
      reports(reports.rows() - 1 - horizon, delay) = projection.flow(date, heard, delay).net();
      heard = delay;
    }
  }
  return reports;
}

void warn_of_conflict(const Projection& projection, const LadderConstants& constants,
                      Warnings warnings) {
  for (Index horizon = 0; horizon < projection.horizons(); ++horizon) {
    const Projection::Date& date = projection.at(horizon);
    const double doubtful = std::sqrt(date.level.conflict) * projection.to_come(date).additions;
    if (doubtful < std::max(constants.notable_conflict * date.level.count, constants.many_reports))
      continue;
    warnings.add("sudden-change", "The reports so far for ", horizon_text(horizon), " are far ",
                 date.level.count > date.level.usual ? "above" : "below",
                 " what the earlier dates predict. Either the disease or its reporting has "
                 "changed suddenly. The interval is widened for that, but the median may be far "
                 "off.");
    return;
  }
}

// Each row of `draws` holds its date's reported count to begin with.
void draw(const std::vector<Outlook>& outlooks, const std::vector<Index>& rows,
          const Table<double>& scores, const Sampling& sampling, const LadderConstants& constants,
          Table<double>& draws) {
  if (!scores.allFinite()) throw FitError("The chain ladder's projection is not finite.");
  const QuasiRandom points(sampling.draws,
                           Random(sampling.seed, sampling.stream, Purpose::ladder_counts));
  for (Index k = 0; k < scores.rows(); ++k) {
    stop_if_cancelled(sampling.cancel);
    if (rows[k] < 0) continue;
    const Eigen::ArrayXd finals = sorted_finals(draws(rows[k], 0), outlooks[k], points, constants);
    arrange_by_rank(finals.data(), scores.row(k).data(), sampling.draws, draws.row(rows[k]).data());
  }
}

}  // namespace

double ChainLadderFit::calibration() const {
  return static_cast<double>(past_nowcasts) / PastProjections::oldest;
}

ChainLadder::ChainLadder(ChainLadderOptions options) : options_(std::move(options)) {
  require(options_.half_life >= 0.5 && options_.half_life <= 1e4, "half_life is ",
          options_.half_life, "; it must lie between 0.5 and 10000 steps.");
  validate_forecast(options_.forecast);
  const auto delay = options_.delay.array();
  require(delay.size() == 0 || (delay.allFinite() && (delay >= 0).all() && delay.sum() > 0),
          "delay must hold probabilities, and not only zeros.");
  require(options_.delay_cases > 0 && options_.delay_cases <= 1e12, "delay_cases is ",
          options_.delay_cases, "; it must be a positive number.");
  require(options_.delay_spread >= 0 && options_.delay_spread <= 10, "delay_spread is ",
          options_.delay_spread, "; it must lie between 0 and 10.");
}

Nowcast ChainLadder::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  validate(sampling);
  require_option(options_.delay.size() == 0 || options_.delay.size() == triangle.max_delay() + 1,
                 "delay has ", options_.delay.size(),
                 " probabilities; it needs one for each delay from 0 to ", triangle.max_delay(),
                 ".");
  const LadderConstants constants;
  const Triangle window = triangle.tail(Development::memory(triangle, options_, constants));
  Nowcast result = reported_only(triangle, first_drawn_date(triangle, sampling), sampling.draws,
                                 options_.forecast);
  const Triangle recent = window.tail(usual_window(window, std::nullopt));
  warn_if_few_cases(recent, Warnings(result));
  if (options_.delay.size() == 0) warn_if_delays_unseen(recent, Warnings(result));

  Development development(window, options_, constants);
  PastProjections past(window.step(), constants);
  for (Index age = window.dates(); age > 0; --age) {
    stop_if_cancelled(sampling.cancel);
    if (age <= PastProjections::oldest) past.keep(development);
    development.advance();
  }
  warn_of_releases(triangle, {development.releases(), development.pace_change()}, Warnings(result));
  warn_of_conflict(development.projection(), constants, Warnings(result));

  const Index horizons = development.projection().horizons();
  auto fit = std::make_shared<ChainLadderFit>();
  fit->first_date = triangle.dates() - horizons;
  fit->expected = expected_reports(window, development.projection());
  fit->spread.resize(horizons);
  fit->past_nowcasts = past.size();
  const Index drawn = triangle.dates() - result.first_date;
  std::vector<Index> rows;  // Of the draws; negative for a date that is not wanted.
  std::vector<Outlook> outlooks;
  for (Index horizon = 0; horizon < horizons; ++horizon) {
    Outlook outlook = outlook_of(development, past, horizon, constants);
    fit->spread[horizon] = outlook.spread;
    if (horizon >= std::max(drawn, leading_dates)) continue;
    rows.push_back(drawn - 1 - horizon);
    outlooks.push_back(std::move(outlook));
  }
  const Index leading = std::min(horizons, leading_dates);
  for (Index ahead = 1; ahead <= options_.forecast; ++ahead) {
    rows.push_back(drawn - 1 + ahead);
    outlooks.push_back(outlook_of(development, past, -ahead, constants));
  }
  draw(outlooks, rows, joint_scores(outlooks, leading, sampling, constants), sampling, constants,
       result.draws);
  warn_if_implausible(triangle, result);
  result.fit = fit;
  return result;
}

}  // namespace belated
