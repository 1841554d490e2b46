#include "engine/outcomes.hpp"

#include <new>
#include <utility>

#include "belated/batch.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace belated {

Failure current_failure() {
  const std::exception_ptr cause = std::current_exception();
  try {
    throw;
  } catch (const Cancelled&) {
    throw;
  } catch (const std::invalid_argument& error) {
    return {error.what(), true, cause};
  } catch (const std::bad_alloc&) {
    return {"Out of memory. Ask for fewer draws, fewer threads or a shorter window.", false, cause};
  } catch (const std::exception& error) {
    return {error.what(), false, cause};
  } catch (...) {
    return {"The model threw something that is not a standard exception.", false, cause};
  }
}

namespace {

Sampling on_stream(Sampling sampling, std::uint64_t stream) {
  sampling.stream = stream;
  sampling.threads = 1;
  return sampling;
}

}  // namespace

Outcome outcome_of(const std::function<Nowcast()>& work) {
  try {
    return work();
  } catch (...) {
    return current_failure();
  }
}

Nowcast nowcast_of(Outcome outcome) {
  const auto* failure = std::get_if<Failure>(&outcome);
  if (failure == nullptr) return std::get<Nowcast>(std::move(outcome));
  if (failure->cause) std::rethrow_exception(failure->cause);
  require(!failure->bad_input, failure->reason);
  throw FitError(failure->reason);
}

bool blames_options(const Failure& failure) {
  try {
    if (failure.cause) std::rethrow_exception(failure.cause);
  } catch (const OptionError&) {
    return true;
  } catch (...) {
    return false;
  }
  return false;
}

std::vector<Outcome> for_each_group(const std::vector<Group>& groups, const Sampling& sampling,
                                    const std::function<Nowcast(Index, const Sampling&)>& work) {
  std::vector<Outcome> outcomes(groups.size());
  const auto run = [&](Index g) {
    outcomes[g] = outcome_of([&] { return work(g, on_stream(sampling, groups[g].stream)); });
  };
  parallel_for(static_cast<Index>(groups.size()), sampling.threads, run, sampling.cancel);
  return outcomes;
}

std::vector<Outcome> outcomes_of(const Model& model, const std::vector<Group>& groups,
                                 const Sampling& sampling) {
  try {
    std::vector<Outcome> outcomes = model.nowcast_groups(groups, sampling);
    require(outcomes.size() == groups.size(), "The model did not give an outcome for each group.");
    return outcomes;
  } catch (...) {
    return std::vector<Outcome>(groups.size(), current_failure());
  }
}

std::vector<Outcome> Model::nowcast_groups(const std::vector<Group>& groups,
                                           const Sampling& sampling) const {
  return for_each_group(groups, sampling, [&](Index g, const Sampling& own) {
    require(groups[g].triangle != nullptr, "The group has no triangle.");
    return nowcast(*groups[g].triangle, own);
  });
}

void nowcast_each(const std::vector<Task>& tasks, const Sampling& sampling, int threads,
                  const std::function<void(Index, Outcome)>& receive) {
  validate(sampling);
  const auto run = [&](Index index) {
    const Task& task = tasks[index];
    Outcome outcome = outcome_of([&] {
      require(task.model != nullptr && task.triangle != nullptr,
              "The task lacks its model or its triangle; give both.");
      return task.model->nowcast(*task.triangle, on_stream(sampling, task.stream));
    });
    receive(index, std::move(outcome));
  };
  parallel_for(static_cast<Index>(tasks.size()), threads, run, sampling.cancel);
}

}  // namespace belated
