#include <doctest/doctest.h>

#include <limits>
#include <utility>

#include "belated/quantiles.hpp"
#include "belated/season.hpp"
#include "examples.hpp"

namespace belated::examples {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double endless = std::numeric_limits<double>::infinity();

void check_every_model(const Triangle& triangle) {
  const bool revised = triangle.counts().minCoeff() < 0;
  int position = 0;
  for (const auto& model : every_model()) {
    CAPTURE(position);
    const Nowcast result = model->nowcast(triangle, few_draws());
    REQUIRE(result.first_date + result.draws.rows() == triangle.dates());
    REQUIRE(result.draws.cols() == few_draws().draws);
    bool sound = true;
    for (Index row = 0; row < result.draws.rows(); ++row) {
      const double reported = triangle.reported()[result.first_date + row];
      for (const double draw : result.draws.row(row)) {
        sound &= std::isfinite(draw) && draw == std::trunc(draw) && (revised || draw >= reported);
      }
    }
    CHECK(sound);
    ++position;
  }
}

}  // namespace

TEST_CASE("a triangle refuses counts that are not whole numbers of a sane size") {
  for (const double count : {not_a_number, endless, -endless, 0.5, 1e13, -1e300}) {
    Table<double> counts = wave(6, 3);
    counts(2, 1) = count;
    CHECK_THROWS_AS(Triangle{counts}, std::invalid_argument);
    // After now, anything goes.
    std::swap(counts(2, 1), counts(5, 2));
    CHECK(Triangle(counts).counts()(5, 2) == 0);
  }
}

TEST_CASE("a triangle refuses empty shapes and impossible labels") {
  for (const auto& [dates, delays] : {std::pair{0, 0}, {0, 3}, {3, 0}}) {
    const Table<double> counts(dates, delays);
    CHECK_THROWS_AS(Triangle{counts}, std::invalid_argument);
  }
  const Table<double> counts = wave(6, 3);
  CHECK_THROWS_AS(Triangle(counts, Step::day, 7), std::invalid_argument);
  CHECK_THROWS_AS(Triangle(counts, Step::day, -1), std::invalid_argument);
  CHECK(Triangle(counts, Step::year).step() == Step::year);
  CHECK_THROWS_AS(Triangle(counts, Step{6}), std::invalid_argument);
  CHECK_THROWS_AS(Triangle(counts, Table<Cell>(), Step::day, 0), std::invalid_argument);
  for (const Cell cell : {Cell::pending, Cell::closed, Cell{4}}) {
    CHECK_THROWS_AS(Triangle(counts, Table<Cell>::Constant(6, 3, cell), Step::day, 0),
                    std::invalid_argument);
  }
  CHECK_THROWS_AS(Triangle(counts).head(0), std::invalid_argument);
  CHECK_THROWS_AS(Triangle(counts).tail(7), std::invalid_argument);
}

TEST_CASE("every model nowcasts the smallest shapes") {
  for (const auto& shape : {std::pair{1, 1}, {1, 4}, {2, 2}, {9, 1}, {3, 9}, {17, 2}}) {
    for (const Step step : {Step::day, Step::month}) {
      CAPTURE(shape.first);
      CAPTURE(shape.second);
      check_every_model(Triangle(wave(shape.first, shape.second), step, 6));
    }
  }
}

TEST_CASE("every model nowcasts extreme counts") {
  Table<double> counts = Table<double>::Zero(16, 4);
  SUBCASE("none") {}
  SUBCASE("one") { counts(15, 0) = 1; }
  SUBCASE("the largest, everywhere") { counts.setConstant(1e12); }
  SUBCASE("the largest, alone") { counts(13, 2) = 1e12; }
  SUBCASE("a huge wave") { counts = wave(16, 4, 5e11); }
  SUBCASE("all taken back") {
    counts.col(0).setConstant(1e12);
    counts.col(1).setConstant(-1e12);
  }
  SUBCASE("negative throughout") { counts.setConstant(-3); }
  check_every_model(Triangle(counts));
}

TEST_CASE("with nothing to learn from, a model draws finite counts or says why not") {
  for (const Cell cell : {Cell::masked, Cell::closed}) {
    const Triangle triangle(wave(12, 4, cell == Cell::masked ? 30 : 0),
                            Table<Cell>::Constant(12, 4, cell), Step::day, 0);
    for (const auto& model : every_model()) {
      try {
        CHECK(model->nowcast(triangle, few_draws()).draws.allFinite());
      } catch (const std::invalid_argument& error) {
        CHECK(*error.what() != '\0');
      }
    }
  }
}

TEST_CASE("every model refuses impossible sampling") {
  const Triangle triangle(wave(12, 4));
  for (const auto& model : every_model()) {
    for (const Index draws : {Index{0}, Index{-1}, std::numeric_limits<Index>::max()}) {
      CHECK_THROWS_AS(model->nowcast(triangle, {draws}), std::invalid_argument);
    }
    CHECK_THROWS_AS(model->nowcast(triangle, {10, 0, 0, -1}), std::invalid_argument);
  }
}

TEST_CASE("the P-spline refuses impossible options") {
  using Change = void (*)(PSplineOptions&);
  const Change changes[] = {
      [](PSplineOptions& o) { o.lambda_time = not_a_number; },
      [](PSplineOptions& o) { o.lambda_delay = -1; },
      [](PSplineOptions& o) { o.theta = not_a_number; },
      [](PSplineOptions& o) { o.kappa_unimodal = endless; },
      [](PSplineOptions& o) { o.order_time = 3; },
      [](PSplineOptions& o) { o.window = -5; },
      [](PSplineOptions& o) { o.prior_delay = Eigen::VectorXd::Constant(4, not_a_number); },
      [](PSplineOptions& o) { o.prior_delay = Eigen::VectorXd::Constant(2, 0.5); },
      [](PSplineOptions& o) { o.covariates.by_report = Table<double>::Zero(12, 1); },
      [](PSplineOptions& o) {
        o.covariates.by_reference = Table<double>::Constant(12, 1, not_a_number);
      },
  };
  const Triangle triangle(wave(12, 4));
  for (const Change& change : changes) {
    CAPTURE(&change - changes);
    PSplineOptions options;
    change(options);
    CHECK_THROWS_AS(PSpline(options).nowcast(triangle, few_draws()), std::invalid_argument);
  }
  CHECK_THROWS_AS(prior_delay(not_a_number, 0.01, 10), std::invalid_argument);
  CHECK_THROWS_AS(prior_delay(3, not_a_number, 10), std::invalid_argument);
  CHECK_THROWS_AS(prior_delay(3, 0.01, -1), std::invalid_argument);
}

TEST_CASE("the other models refuse impossible options") {
  const Triangle triangle(wave(12, 4));
  for (const Index forecast : {Index{-1}, std::numeric_limits<Index>::max()}) {
    AdditiveOptions options;
    options.forecast = forecast;
    CHECK_THROWS_AS(Additive(options).nowcast(triangle, few_draws()), std::invalid_argument);
  }
  for (const double half_life : {not_a_number, 0.0, -1.0}) {
    CHECK_THROWS_AS(ChainLadder({half_life}).nowcast(triangle, few_draws()), std::invalid_argument);
  }
  using Members = std::vector<Ensemble::Member>;
  CHECK_THROWS_AS(Ensemble(Members(0)), std::invalid_argument);
  CHECK_THROWS_AS(Ensemble(Members(1)), std::invalid_argument);
}

TEST_CASE("a season refuses unusable counts") {
  SeasonCounts data;
  data.times = Eigen::VectorXd::LinSpaced(20, 1, 20);
  data.counts = wave(20, 1).col(0);
  SUBCASE("none") { data = {}; }
  SUBCASE("too few") { data.counts.conservativeResize(19); }
  SUBCASE("a NaN count") { data.counts[3] = not_a_number; }
  SUBCASE("a huge count") { data.counts[3] = 1e300; }
  SUBCASE("an infinite time") { data.times[3] = endless; }
  SUBCASE("a NaN step") { data.step = not_a_number; }
  SUBCASE("no exposure") { data.exposures = Eigen::VectorXd::Constant(20, not_a_number); }
  SUBCASE("an eighth weekday") { data.weekdays.assign(20, 7); }
  SUBCASE("more uncertain counts than counts") { data.uncertain = Table<double>::Ones(21, 21); }
  CHECK_THROWS_AS(fit_season(data, {}, few_draws()), std::invalid_argument);
}

TEST_CASE("quantiles are draws, at ranks that rounding does not move") {
  const Table<double> draws = Eigen::RowVectorXd::LinSpaced(100, 100, 1);
  const Table<double> found = quantiles(draws, {0, 0.07, 0.075, 1});
  CHECK(std::vector<double>(found.data(), found.data() + 4) == std::vector<double>{1, 7, 8, 100});
  CHECK_THROWS_AS(quantiles(draws, {not_a_number}), std::invalid_argument);
  CHECK_THROWS_AS(quantiles(Table<double>(2, 0), {0.5}), std::invalid_argument);
  CHECK_THROWS_AS(quantiles(draws * not_a_number, {0.5}), std::invalid_argument);
}

}  // namespace belated::examples
