#include "belated/season.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <stdexcept>

#include "numeric/special.hpp"

using namespace belated;
using doctest::Approx;

namespace {

SeasonCounts bell(double height) {
  SeasonCounts data;
  data.times = Eigen::VectorXd::LinSpaced(52, 1, 52);
  data.counts = (height * (-(data.times.array() - 26).square() / 32).exp()).round();
  return data;
}

}  // namespace

TEST_CASE("the outcomes of a ramp are those of calculus") {
  const SeasonCurves ramp(Table<double>(Eigen::VectorXd::LinSpaced(17, 0, 8)), 0, 4, 0.5, false);
  CHECK(ramp.total()[0] == Approx(32));
  CHECK(ramp.time_of_share(0.09)[0] == Approx(1.2));
  CHECK(ramp.cumulative(Eigen::VectorXd::Constant(1, 3.1))(0, 0) == Approx(2 * 3.1 * 3.1));
  CHECK(ramp.peak().time[0] == Approx(4));
  CHECK(ramp.peak().height[0] == Approx(8));
  CHECK(ramp.best_start(1.5)[0] == Approx(2.5));
  CHECK(ramp.growth(2)[0] == Approx(0.5).epsilon(0.01));
}

TEST_CASE("a cycle's peak and best window may straddle its start") {
  const Eigen::ArrayXd times = Eigen::ArrayXd::LinSpaced(201, 0, 10);
  const Eigen::VectorXd wave = 2 + (2 * pi * (times - 0.01) / 10).cos();
  const SeasonCurves curves(Table<double>(wave), 0, 10, 1, true);
  CHECK(curves.peak().time[0] == Approx(0.01).epsilon(1e-3));
  CHECK(curves.best_start(4)[0] == Approx(8.01).epsilon(1e-4));
}

TEST_CASE("a fit finds a normal curve's quantiles, for any number of draws") {
  for (const Index draws : {1, 17, 300}) {
    const SeasonFit fit = fit_season(bell(1e7), {}, {draws, 1});
    const Eigen::VectorXd onsets = SeasonCurves(fit.splines, 0.5, 52.5, 1).time_of_share(0.025);
    CHECK(fit.converged);
    REQUIRE(onsets.size() == draws);
    CHECK((onsets.array() - (26 + 4 * normal_quantile(0.025))).abs().maxCoeff() < 0.01);
  }
}

TEST_CASE("uncertain counts carry their spread into the curves") {
  SeasonCounts data = bell(1e4);
  data.uncertain.resize(52, 2);
  data.uncertain << data.counts, 2 * data.counts;
  const SeasonFit fit = fit_season(data, {}, {100, 1});
  const Eigen::VectorXd totals = SeasonCurves(fit.splines, 0.5, 52.5, 1).total();
  CHECK(totals.head(50).mean() == Approx(data.counts.sum()).epsilon(0.01));
  CHECK(totals.tail(50).mean() == Approx(2 * data.counts.sum()).epsilon(0.01));
}

TEST_CASE("a season refuses bad input, and can be cancelled") {
  CHECK_THROWS_AS(fit_season(bell(0), {}, {}), std::invalid_argument);
  CHECK_THROWS_AS(fit_season(bell(-9), {}, {}), std::invalid_argument);
  CHECK_THROWS_AS(fit_season({}, {}, {}), std::invalid_argument);
  SeasonCounts data = bell(9);
  data.weekdays.assign(52, 7);
  CHECK_THROWS_AS(fit_season(data, {}, {}), std::invalid_argument);
  CHECK_THROWS_AS(SeasonCurves(SampledSplines{}, 0, 1, 1), std::invalid_argument);
  const std::atomic<bool> cancel{true};
  CHECK_THROWS_AS(fit_season(bell(9), {}, {10, 0, 0, 0, &cancel}), Cancelled);
}
