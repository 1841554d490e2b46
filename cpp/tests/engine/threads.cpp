#include <doctest/doctest.h>

#include <new>
#include <thread>
#include <utility>

#include "belated/batch.hpp"
#include "belated/belated.h"
#include "examples.hpp"
#include "support/parallel.hpp"

namespace belated::examples {
namespace {

// A model that only does as it is told.
class Scripted final : public Model {
 public:
  explicit Scripted(std::function<void(const Sampling&)> script) : script_(std::move(script)) {}

  Nowcast nowcast(const Triangle&, const Sampling& sampling) const override {
    script_(sampling);
    return {};
  }

 private:
  std::function<void(const Sampling&)> script_;
};

std::vector<Outcome> gather(const std::vector<Task>& tasks, int threads,
                            const Sampling& sampling = few_draws()) {
  std::vector<Outcome> outcomes(tasks.size(), Failure{"never received"});
  nowcast_each(tasks, sampling, threads,
               [&](Index index, Outcome outcome) { outcomes[index] = std::move(outcome); });
  return outcomes;
}

}  // namespace

TEST_CASE("threads that share models and a triangle draw what one thread draws") {
  const Triangle triangle(wave(16, 4));
  const auto models = every_model();
  std::vector<Task> tasks;
  for (const auto& model : models) {
    for (const std::uint64_t stream : {1, 2}) tasks.push_back({model.get(), &triangle, stream});
  }
  // Together first, so that anything set up on first use is raced for.
  const std::vector<Outcome> together = gather(tasks, 4), alone = gather(tasks, 1);
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    CHECK((std::get<Nowcast>(together[k]).draws == std::get<Nowcast>(alone[k]).draws));
  }
  CHECK((std::get<Nowcast>(alone[0]).draws != std::get<Nowcast>(alone[1]).draws));
}

TEST_CASE("whatever a model throws costs only its own task") {
  const Triangle triangle(wave(2, 2));
  const Scripted model([](const Sampling& sampling) {
    if (sampling.stream == 0) throw std::invalid_argument("bad counts");
    if (sampling.stream == 1) throw FitError("no fit");
    if (sampling.stream == 2) throw std::bad_alloc();
    if (sampling.stream == 3) throw std::length_error("too long");
    if (sampling.stream == 4) throw 4;
  });
  std::vector<Task> tasks;
  for (std::uint64_t stream = 0; stream < 6; ++stream) tasks.push_back({&model, &triangle, stream});
  tasks.emplace_back();
  const std::vector<Outcome> outcomes = gather(tasks, 3);
  const auto failure = [&](int index) { return std::get<Failure>(outcomes[index]); };
  CHECK((failure(0).reason == "bad counts" && failure(0).bad_input));
  CHECK((failure(1).reason == "no fit" && !failure(1).bad_input));
  CHECK(failure(2).reason.find("Out of memory") == 0);
  CHECK(failure(3).reason == "too long");
  CHECK(!failure(4).bad_input);
  CHECK(std::holds_alternative<Nowcast>(outcomes[5]));
  CHECK(failure(6).bad_input);
  CHECK(gather({}, 3).empty());
  CHECK_THROWS_AS(gather(tasks, 0), std::invalid_argument);
}

TEST_CASE("cancelling stops a batch, and every model") {
  const Triangle triangle(wave(16, 4));
  std::atomic<bool> cancel{false};
  std::atomic<int> started{0};
  const Scripted model([&](const Sampling&) {
    ++started;
    cancel = true;
  });
  Sampling sampling = few_draws();
  sampling.cancel = &cancel;
  CHECK_THROWS_AS(gather(std::vector<Task>(100, {&model, &triangle}), 4, sampling), Cancelled);
  CHECK(started <= 4);
  for (const auto& each : every_model()) {
    CHECK_THROWS_AS(each->nowcast(triangle, sampling), Cancelled);
  }
}

TEST_CASE("parallel work is done once each, and its first exception reaches the caller") {
  std::vector<int> visits(1000);
  parallel_for(1000, 8, [&](Index index) { ++visits[index]; });
  CHECK(visits == std::vector<int>(1000, 1));
  CHECK_THROWS_AS(parallel_for(1000, 8, [](Index) { throw FitError("each"); }), FitError);
}

TEST_CASE("C hosts share handles between threads, and cancel from another") {
  const Table<double> counts = wave(16, 4);
  belated_context* contexts[] = {belated_context_new(), belated_context_new()};
  belated_triangle* triangle = nullptr;
  belated_model* model = nullptr;
  REQUIRE(belated_triangle_new(contexts[0], counts.data(), nullptr, 16, 4, BELATED_DAY, 0,
                               &triangle) == BELATED_OK);
  REQUIRE(belated_model_new(contexts[0], "pspline", &model) == BELATED_OK);
  const auto run = [&](belated_context* context) {
    belated_result* result = nullptr;
    const belated_status status = belated_nowcast(context, model, triangle, 20, 1, 0, &result);
    belated_result_free(result);
    return status;
  };

  belated_status last = BELATED_OK;
  std::thread other([&] {
    while (last == BELATED_OK) last = run(contexts[1]);
  });
  const belated_status own = run(contexts[0]);
  belated_context_cancel(contexts[1]);
  other.join();
  CHECK(own == BELATED_OK);
  CHECK(last == BELATED_CANCELLED);

  belated_model_free(model);
  belated_triangle_free(triangle);
  for (belated_context* context : contexts) belated_context_free(context);
}

}  // namespace belated::examples
