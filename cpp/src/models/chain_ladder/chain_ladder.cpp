#include "belated/chain_ladder.hpp"

#include <algorithm>
#include <utility>

#include "data/plausibility.hpp"
#include "data/window.hpp"
#include "development/releases.hpp"
#include "models/chain_ladder/dependence.hpp"
#include "numeric/random/ranks.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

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

}  // namespace

double ChainLadderFit::calibration() const {
  return static_cast<double>(past_nowcasts) / PastProjections::oldest;
}

ChainLadder::ChainLadder(ChainLadderOptions options) : options_(std::move(options)) {
  require(options_.half_life >= 0.5 && options_.half_life <= 1e4, "half_life is ",
          options_.half_life, "; it must lie between 0.5 and 10000 steps.");
}

Nowcast ChainLadder::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  validate(sampling);
  const LadderConstants constants;
  const Triangle window =
      triangle.tail(Development::memory(triangle, options_.half_life, constants));
  Nowcast result = reported_only(triangle, first_drawn_date(triangle, sampling), sampling.draws);
  warn_if_sparse(window.tail(usual_window(window, std::nullopt)), Warnings(result));

  Development development(window, options_.half_life, options_.weekdays, constants);
  PastProjections past(window.step(), constants);
  for (Index age = window.dates(); age > 0; --age) {
    stop_if_cancelled(sampling.cancel);
    if (age <= PastProjections::oldest) past.keep(development);
    development.advance();
  }
  warn_of_releases(triangle, development.releases(), Warnings(result));
  const Projection& projection = development.projection();
  auto fit = std::make_shared<ChainLadderFit>();
  fit->first_date = triangle.dates() - projection.horizons();
  fit->expected = expected_reports(window, projection);
  fit->spread.resize(projection.horizons());
  fit->past_nowcasts = past.size();

  const QuasiRandom points(sampling.draws,
                           Random(sampling.seed, sampling.stream, Purpose::ladder_counts));
  Dependence dependence(sampling, constants);
  for (Index horizon = 0; horizon < projection.horizons(); ++horizon) {
    stop_if_cancelled(sampling.cancel);
    const std::vector<PastError> errors =
        past.errors(development, projection.at(horizon).progress.heard);
    const Outlook outlook = outlook_of(window, projection, horizon, errors, constants);
    fit->spread[horizon] = outlook.spread;
    if (horizon >= result.draws.rows()) continue;
    double* row = result.draws.row(result.draws.rows() - 1 - horizon).data();
    const Eigen::ArrayXd finals = sorted_finals(row[0], outlook, points, constants);
    arrange_by_rank(finals.data(), dependence.scores(outlook, errors).data(), sampling.draws, row);
  }
  warn_if_implausible(triangle, result);
  result.fit = fit;
  return result;
}

}  // namespace belated
