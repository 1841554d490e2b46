#include <doctest/doctest.h>

#include <limits>
#include <string>

#include "belated/belated.h"
#include "belated/quantiles.hpp"
#include "examples.hpp"

namespace belated::examples {
namespace {

struct Host {
  Table<double> counts = wave(16, 4);
  belated_context* context = belated_context_new();
  belated_triangle* triangle = nullptr;
  belated_model* model = nullptr;
  belated_result* result = nullptr;

  ~Host() {
    belated_result_free(result);
    belated_model_free(model);
    belated_triangle_free(triangle);
    belated_context_free(context);
  }

  belated_status read(int64_t dates = 16, int64_t delays = 4, const uint8_t* cells = nullptr) {
    return belated_triangle_new(context, counts.data(), cells, dates, delays, BELATED_DAY, 2,
                                &triangle);
  }

  belated_status set(const char* option, std::vector<double> values) {
    return belated_model_set(context, model, option, values.data(),
                             static_cast<int64_t>(values.size()));
  }

  belated_status run(int64_t draws = few_draws().draws) {
    belated_result_free(result);
    return belated_nowcast(context, model, triangle, draws, few_draws().seed, 0, &result);
  }

  bool drew(const Nowcast& expected) const {
    return belated_result_first_date(result) == expected.first_date &&
           belated_result_dates(result) == expected.draws.rows() &&
           std::equal(expected.draws.data(), expected.draws.data() + expected.draws.size(),
                      belated_result_draws(result));
  }

  bool refused(belated_status status, const char* words) const {
    return status == BELATED_INVALID_INPUT &&
           std::string(belated_context_message(context)).find(words) != std::string::npos;
  }
};

}  // namespace

TEST_CASE_FIXTURE(Host, "the C interface runs the hazard model") {
  REQUIRE(read(16, 4, nullptr) == BELATED_OK);
  REQUIRE(belated_model_new(context, "hazard", &model) == BELATED_OK);
  CHECK(set("window", {12}) == BELATED_OK);
  CHECK(set("forecast", {2}) == BELATED_OK);
  REQUIRE(run() == BELATED_OK);
  CHECK(belated_result_dates(result) == 5);
  CHECK(drew(Hazard({12, 2}).nowcast(Triangle(counts, Step::day, 2), few_draws())));
}

TEST_CASE_FIXTURE(Host, "the C interface gives the C++ interface's draws and quantiles") {
  Table<Cell> cells = Table<Cell>::Constant(16, 4, Cell::observed);
  cells(9, 1) = Cell::masked;
  REQUIRE(read(16, 4, reinterpret_cast<const uint8_t*>(cells.data())) == BELATED_OK);
  REQUIRE(belated_model_new(context, "pspline", &model) == BELATED_OK);
  PSplineOptions options;
  options.theta = 12;
  options.weekdays = false;
  options.order_time = 1;
  options.breaks = {8};
  options.prior_delay = Eigen::Vector4d(0.5, 0.25, 0.15, 0.1);
  CHECK(set("theta", {12}) == BELATED_OK);
  CHECK(set("weekdays", {0}) == BELATED_OK);
  CHECK(set("order_time", {1}) == BELATED_OK);
  CHECK(set("breaks", {8}) == BELATED_OK);
  CHECK(set("prior_delay", {0.5, 0.25, 0.15, 0.1}) == BELATED_OK);
  // A refused value leaves the earlier one.
  CHECK(refused(set("theta", {-1}), "theta is -1"));
  REQUIRE(run() == BELATED_OK);
  CHECK(*belated_context_message(context) == '\0');

  const Nowcast expected = PSpline(options).nowcast({counts, cells, Step::day, 2}, few_draws());
  CHECK(drew(expected));
  CHECK(belated_result_converged(result) == 1);
  const std::vector<double> levels = {0.9, 0.1};
  Table<double> limits(3, 2);
  CHECK(belated_result_quantiles(context, result, levels.data(), 2, limits.data()) == BELATED_OK);
  CHECK((limits == quantiles(expected.draws, levels)));
}

TEST_CASE_FIXTURE(Host, "the C interface knows the other models by name") {
  REQUIRE(read() == BELATED_OK);
  std::unique_ptr<Model> expected = std::make_unique<Ensemble>();
  SUBCASE("the default") {}
  SUBCASE("ensemble") { REQUIRE(belated_model_new(context, "ensemble", &model) == BELATED_OK); }
  SUBCASE("additive") {
    REQUIRE(belated_model_new(context, "additive", &model) == BELATED_OK);
    REQUIRE(set("forecast", {2}) == BELATED_OK);
    AdditiveOptions options;
    options.forecast = 2;
    expected = std::make_unique<Additive>(options);
  }
  SUBCASE("chain ladder") {
    REQUIRE(belated_model_new(context, "chain_ladder", &model) == BELATED_OK);
    REQUIRE(set("half_life", {3}) == BELATED_OK);
    expected = std::make_unique<ChainLadder>(ChainLadderOptions{3.0});
  }
  REQUIRE(run() == BELATED_OK);
  CHECK(drew(expected->nowcast(Triangle(counts, Step::day, 2), few_draws())));
}

TEST_CASE_FIXTURE(Host, "the C interface passes on warnings") {
  REQUIRE(read() == BELATED_OK);
  REQUIRE(belated_model_new(context, "pspline", &model) == BELATED_OK);
  REQUIRE(set("max_iterations", {1}) == BELATED_OK);
  REQUIRE(run() == BELATED_OK);
  CHECK(belated_result_converged(result) == 0);
  REQUIRE(belated_result_warning(result, 0) != nullptr);
  CHECK(std::string(belated_result_warning(result, 0)).find("converge") != std::string::npos);
  CHECK(belated_result_warning(result, 99) == nullptr);
  CHECK(belated_result_warning(result, -1) == nullptr);
  REQUIRE(belated_result_warning_code(result, 0) != nullptr);
  CHECK(std::string(belated_result_warning_code(result, 0)) == "not-converged");
  for (const int index : {-1, 99}) CHECK(belated_result_warning_code(result, index) == nullptr);
  CHECK(belated_result_warning_code(nullptr, 0) == nullptr);
}

TEST_CASE_FIXTURE(Host, "the C interface answers bad input with a status and a reason") {
  constexpr int64_t largest = std::numeric_limits<int64_t>::max();
  CHECK(refused(read(0, 4), "0 dates"));
  CHECK(refused(read(16, -1), "-1 delays"));
  CHECK(refused(read(largest, largest), "at most"));
  CHECK(refused(belated_triangle_new(context, counts.data(), nullptr, 16, 4, 9, 0, &triangle),
                "step is 9"));
  counts(3, 1) = std::nan("");
  CHECK(refused(read(), "Row 3, delay 1"));
  CHECK(triangle == nullptr);
  CHECK(refused(run(), "triangle is NULL"));

  CHECK(refused(belated_model_new(context, "oracle", &model), "no model \"oracle\""));
  CHECK(refused(belated_model_new(context, std::string(5000, 'x').c_str(), &model), "no model"));
  REQUIRE(belated_model_new(context, "pspline", &model) == BELATED_OK);
  CHECK(refused(set("colour", {1}), "lambda_time"));
  CHECK(refused(set("theta", {1, 2}), "one number"));
  CHECK(refused(set("theta", {}), "count is 0"));
  CHECK(refused(set("weekdays", {2}), "0 or 1"));
  for (const double window : {2.5, 1e300, std::nan("")}) {
    CHECK(refused(set("window", {window}), "whole number"));
  }
  counts(3, 1) = 0;
  REQUIRE(read() == BELATED_OK);
  CHECK(refused(run(0), "draws is 0"));
  CHECK(refused(run(largest), "draws is"));
  CHECK(result == nullptr);
}

TEST_CASE_FIXTURE(Host, "the C interface survives NULL in every place") {
  double one = 1;
  CHECK(belated_abi_version() == BELATED_ABI_VERSION);
  CHECK(belated_model_new(nullptr, "pspline", &model) == BELATED_INVALID_INPUT);
  CHECK(refused(belated_model_new(context, nullptr, &model), "name is NULL"));
  CHECK(refused(belated_model_new(context, "pspline", nullptr), "handle is NULL"));
  CHECK(refused(belated_triangle_new(context, nullptr, nullptr, 1, 1, 0, 0, &triangle), "counts"));
  CHECK(refused(set("theta", {1}), "model is NULL"));
  REQUIRE(belated_model_new(context, "pspline", &model) == BELATED_OK);
  CHECK(refused(set(nullptr, {1}), "option is NULL"));
  CHECK(refused(belated_model_set(context, model, "theta", nullptr, 1), "values is NULL"));
  CHECK(refused(belated_result_quantiles(context, nullptr, &one, 1, &one), "result is NULL"));
  REQUIRE((read() == BELATED_OK && run() == BELATED_OK));
  CHECK(refused(belated_result_quantiles(context, result, nullptr, 1, &one), "levels is NULL"));
  CHECK(refused(belated_result_quantiles(context, result, &one, 1, nullptr), "quantiles is NULL"));
  CHECK(belated_result_dates(nullptr) + belated_result_first_date(nullptr) == 0);
  CHECK(belated_result_draws(nullptr) == nullptr);
  CHECK(belated_result_warning(nullptr, 0) == nullptr);
  CHECK(belated_result_converged(nullptr) == 0);
  CHECK(*belated_context_message(nullptr) != '\0');
  belated_context_cancel(nullptr);
  belated_context_free(nullptr);
}

}  // namespace belated::examples
