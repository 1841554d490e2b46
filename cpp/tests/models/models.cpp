#include <doctest/doctest.h>

#include <cmath>

#include "belated/additive.hpp"
#include "belated/chain_ladder.hpp"
#include "belated/ensemble.hpp"
#include "belated/pspline.hpp"
#include "numeric/random/random.hpp"
#include "numeric/random/ranks.hpp"

using namespace belated;

namespace {

// 1,000 cases a day, with geometric delays.
Triangle steady() {
  Random random(1);
  return Triangle(Table<double>::NullaryExpr(30, 6, [&](Index, Index delay) {
    return random.poisson(1000 * std::pow(0.5, static_cast<double>(delay + 1)) * 64 / 63);
  }));
}

struct Failing final : Model {
  Nowcast nowcast(const Triangle&, const Sampling&) const override { throw FitError("No luck."); }
};

}  // namespace

TEST_CASE("every model recovers a steady level") {
  const auto check = [](const Model& model) {
    const Nowcast result = model.nowcast(steady(), {200, 1});
    CHECK(result.first_date == 25);
    CHECK(result.fit->converged);
    CHECK(result.draws.mean() == doctest::Approx(1000).epsilon(0.05));
  };
  check(PSpline());
  check(Additive());
  check(ChainLadder());
  check(Ensemble());
}

TEST_CASE("an ensemble goes on without a member that fails, and says so") {
  const Ensemble::Member failing{"Failing", std::make_shared<Failing>()};
  const Nowcast result =
      Ensemble({failing, {"Ladder", std::make_shared<ChainLadder>()}}).nowcast(steady(), {50, 1});
  CHECK(result.warnings.at(0) == "Failing failed and is left out of the ensemble. No luck.");
  CHECK(dynamic_cast<const EnsembleFit&>(*result.fit).weights.col(1).minCoeff() == 1);
  CHECK_THROWS_AS(Ensemble({failing, failing}).nowcast(steady(), {50, 1}), FitError);
}

TEST_CASE("values are dealt out by the scores' ranks") {
  for (const double scale : {1.0, 0.25, 1e9}) {
    Eigen::Array4d values = Eigen::Array4d(7, -2, 7, 3) * scale, out;
    sort_counts(values.data(), 4);
    arrange_by_rank(values.data(), Eigen::Array4d(0.5, 2, -1, 0).eval().data(), 4, out.data());
    CHECK((out == Eigen::Array4d(7, 7, -2, 3) * scale).all());
  }
}
