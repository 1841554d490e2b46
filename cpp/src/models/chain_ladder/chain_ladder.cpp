#include "belated/chain_ladder.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "data/outages.hpp"
#include "data/window.hpp"
#include "models/chain_ladder/past_errors.hpp"
#include "numeric/random/block_random.hpp"
#include "numeric/random/ranks.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// Beyond this coefficient of variation, the cube of a normal variate is no longer like a gamma one.
constexpr double largest_spread = 1.2;
// Nothing is learnt from the errors of the very first projections.
constexpr Index least_history = 3;

// The net number of cases to come, in no particular order. The gross flow varies with `spread`, and
// taking twice the withdrawals off it leaves the net flow, which may be negative.
Eigen::ArrayXd draw_net_flow(double additions, double withdrawals, double spread, Index draws,
                             BlockRandom& random) {
  constexpr double poisson = std::numeric_limits<double>::infinity();
  Eigen::ArrayXd normals(draws), counts(draws);
  random.normals(draws, normals.data());
  const Eigen::ArrayXd net =
      (additions + withdrawals) * (1 - spread * spread / 9 + normals * spread / 3).max(0.0).cube() -
      2 * withdrawals;
  const Eigen::ArrayXd sizes = net.abs();
  random.negative_binomials(sizes.data(), poisson, draws, counts.data());
  return (net < 0).select(-counts, counts);
}

void describe(ChainLadderFit& fit, const Triangle& triangle, const Projection& projection) {
  const Index horizons = projection.additions.rows();
  fit.first_date = triangle.dates() - horizons;
  fit.expected = triangle.counts().bottomRows(horizons) +
                 (projection.additions - projection.withdrawals).colwise().reverse();
}

}  // namespace

double ChainLadderFit::calibration() const {
  return static_cast<double>(past_nowcasts) / PastErrors::oldest;
}

ChainLadder::ChainLadder(ChainLadderOptions options) : options_(std::move(options)) {
  require(options_.half_life >= 0.5 && options_.half_life <= 1e4, "half_life is ",
          options_.half_life, "; it must lie between 0.5 and 10000 steps.");
}

Nowcast ChainLadder::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  validate(sampling);
  const auto memory =
      static_cast<Index>(4 * Development::lasting_half_life(triangle.step(), options_.half_life));
  const Triangle window = triangle.tail(std::min(triangle.dates(), triangle.max_delay() + memory));
  Nowcast result = reported_only(triangle, first_drawn_date(triangle, sampling), sampling.draws);
  warn_if_sparse(window.tail(usual_window(window, std::nullopt)), Warnings(result));
  const Table<Cell> cells = cells_around_outages(window, Warnings(result));
  auto fit = std::make_shared<ChainLadderFit>();

  Development development(window, cells, options_.half_life, options_.weekdays);
  PastErrors errors(std::min(window.max_delay(), window.dates()));
  for (Index age = window.dates() - 1; age > 0; --age) {
    stop_if_cancelled(sampling.cancel);
    development.advance();
    if (age > PastErrors::oldest || development.now() < least_history) continue;
    errors.add(development, project(development));
    ++fit->past_nowcasts;
  }
  development.advance();
  const Projection projection = project(development);
  fit->spread = (errors.variances() + projection.uncertainty).cwiseSqrt().cwiseMin(largest_spread);
  describe(*fit, triangle, projection);

  const Index horizons = result.draws.rows();
  const Table<double> scores = errors.scores(horizons, sampling);
  BlockRandom random{Random(sampling.seed, sampling.stream, Purpose::ladder_counts)};
  for (Index horizon = 0; horizon < horizons; ++horizon) {
    stop_if_cancelled(sampling.cancel);
    double* row = result.draws.row(horizons - 1 - horizon).data();
    Eigen::ArrayXd finals = draw_net_flow(projection.additions.row(horizon).sum(),
                                          projection.withdrawals.row(horizon).sum(),
                                          fit->spread[horizon], sampling.draws, random);
    finals = (finals + row[0]).max(std::min(row[0], 0.0));
    sort_counts(finals.data(), sampling.draws);
    arrange_by_rank(finals.data(), scores.row(horizon).data(), sampling.draws, row);
  }
  result.fit = fit;
  return result;
}

}  // namespace belated
