#include <doctest/doctest.h>

#include <cmath>

#include "belated/additive.hpp"
#include "belated/chain_ladder.hpp"
#include "belated/ensemble.hpp"
#include "belated/hazard.hpp"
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
  check(Hazard());
}

TEST_CASE("an ensemble goes on without a member that fails, and says so") {
  const Ensemble::Member failing{"Failing", std::make_shared<Failing>()};
  const Nowcast result =
      Ensemble({failing, {"Ladder", std::make_shared<ChainLadder>()}}).nowcast(steady(), {50, 1});
  CHECK(result.warnings.at(0) == "Failing failed and is left out of the ensemble. No luck.");
  CHECK(dynamic_cast<const EnsembleFit&>(*result.fit).weights.col(1).minCoeff() == 1);
  CHECK_THROWS_AS(Ensemble({failing, failing}).nowcast(steady(), {50, 1}), FitError);
}

TEST_CASE("a host's own design matrix gives the hazard model a covariate") {
  // Odd dates have twice the cases.
  Table<double> counts = steady().counts();
  for (Index date = 1; date < counts.rows(); date += 2) counts.row(date) *= 2;
  Index rows_short = 0;
  HazardOptions options;
  options.design = [&](const HazardShape& shape) {
    HazardDesign design = default_hazard_design(shape);
    HazardTerm odd{HazardPart::ascertainment};
    odd.matrix.resize(shape.dates - rows_short, 1);
    for (Index date = 0; date < odd.matrix.rows(); ++date) {
      odd.matrix.insert(date, 0) = static_cast<double>((shape.first_date + date) % 2);
    }
    design.terms.push_back(odd);
    return design;
  };
  const Nowcast result = Hazard(options).nowcast(Triangle(counts), {100, 1});
  // After the seed, 29 steps of growth and the delay's two intercepts.
  const double effect = dynamic_cast<const HazardFit&>(*result.fit).states.col(32).mean();
  CHECK(std::exp(effect) == doctest::Approx(2).epsilon(0.03));
  CHECK(result.draws.row(4).mean() == doctest::Approx(2000).epsilon(0.05));
  rows_short = 1;
  CHECK_THROWS_AS(Hazard(options).nowcast(Triangle(counts), {100, 1}), std::invalid_argument);
}

TEST_CASE("an ensemble fits a joint member to all groups, and other members to each") {
  struct FailingForOne final : Model {
    Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const override {
      if (sampling.stream == 2) throw std::invalid_argument("Unsuitable.");
      return ChainLadder().nowcast(triangle, sampling);
    }
  };
  const Ensemble model(
      {{"Hazard", std::make_shared<Hazard>()}, {"Fussy", std::make_shared<FailingForOne>()}});
  const Triangle one = steady().head(8), other = steady().head(7);
  const std::vector<Outcome> outcomes = model.nowcast_groups({{&one, 1}, {&one, 2}}, {20, 1});
  const auto fit = [&](int group) {
    return dynamic_cast<const EnsembleFit&>(*std::get<Nowcast>(outcomes[group]).fit);
  };
  CHECK(model.fits_groups_together());
  CHECK(fit(0).members[0] == fit(1).members[0]);
  CHECK(fit(0).past_nowcasts == 2);
  CHECK(fit(1).weights.col(0).minCoeff() == 1);
  CHECK(std::get<Nowcast>(outcomes[0]).warnings.empty());
  CHECK(std::get<Nowcast>(outcomes[1]).warning_codes.at(0) == "member-failed");
  CHECK_THROWS_AS(model.nowcast_groups({{&one}, {&other}}, {20, 1}), std::invalid_argument);
}

TEST_CASE("values are dealt out by the scores' ranks") {
  for (const double scale : {1.0, 0.25, 1e9}) {
    Eigen::Array4d values = Eigen::Array4d(7, -2, 7, 3) * scale, out;
    sort_counts(values.data(), 4);
    arrange_by_rank(values.data(), Eigen::Array4d(0.5, 2, -1, 0).eval().data(), 4, out.data());
    CHECK((out == Eigen::Array4d(7, 7, -2, 3) * scale).all());
  }
}
