// The default's quantiles under any constants, for tuning.py. One pass over a series gives the
// chain ladder of all its dates, which is a hundred times as fast as a backtest.
#include <vector>

#include "belated/chain_ladder.hpp"
#include "models/chain_ladder/outlook.hpp"
#include "models/ensemble/blend.hpp"
#include "numeric/random/ranks.hpp"
#include "numeric/special.hpp"

using namespace belated;

namespace {

const Eigen::Array<double, 7, 1> levels{0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975};

// A row for each target: one horizon of one date.
using Quantiles = Eigen::Map<Table<double>>;

}  // namespace

extern "C" {

Triangle* make_triangle(double* counts, Index dates, Index delays, int daily, int first_weekday,
                        int* report_days) {
  return new Triangle(Eigen::Map<Table<double>>(counts, dates, delays),
                      Table<Cell>::Constant(dates, delays, Cell::observed),
                      daily ? Step::day : Step::week, first_weekday, {},
                      Eigen::Map<Eigen::VectorXi>(report_days, dates));
}

// The targets are in order of their dates.
void ladder_quantiles(const Triangle* triangle, const LadderConstants* constants, Index targets,
                      const Index* nows, const Index* horizons, const double* reported,
                      double* out) {
  static const QuasiRandom points(144, Random(1));
  const ChainLadderOptions options;
  Development development(*triangle, options, *constants);
  PastProjections past(triangle->step(), *constants);
  Quantiles quantiles(out, targets, levels.size());
  for (Index target = 0; target < targets; ++target) {
    while (development.now() < nows[target]) {
      past.keep(development);
      development.advance();
    }
    const Outlook outlook = outlook_of(development, past, horizons[target], *constants);
    const Eigen::ArrayXd finals = sorted_finals(reported[target], outlook, points, *constants);
    for (Index k = 0; k < levels.size(); ++k)
      quantiles(target, k) = sorted_quantile(finals, levels[k]);
  }
}

void blended_quantiles(const Triangle* triangle, const EnsembleConstants* constants, Index targets,
                       const Index* histories, double* ladder, double* additive, double* out) {
  const Eigen::ArrayXd scores = levels.unaryExpr(&normal_quantile);
  const Quantiles anchor(ladder, targets, levels.size()), second(additive, targets, levels.size());
  Quantiles quantiles(out, targets, levels.size());
  for (Index target = 0; target < targets; ++target) {
    const History date{histories[target], triangle->step(), triangle->max_delay()};
    quantiles.row(target) =
        blend(anchor.row(target), second.row(target), scores, date, *constants).quantiles;
  }
}
}
