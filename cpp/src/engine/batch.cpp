#include "belated/batch.hpp"

#include "support/checks.hpp"
#include "support/failure.hpp"
#include "support/parallel.hpp"

namespace belated {
namespace {

Outcome outcome_of(const Task& task, Sampling sampling) {
  try {
    require(task.model != nullptr && task.triangle != nullptr,
            "The task lacks its model or its triangle; give both.");
    sampling.stream = task.stream;
    return task.model->nowcast(*task.triangle, sampling);
  } catch (...) {
    return caught_failure();
  }
}

}  // namespace

void nowcast_each(const std::vector<Task>& tasks, const Sampling& sampling, int threads,
                  const std::function<void(Index, Outcome)>& receive) {
  validate(sampling);
  parallel_for(
      static_cast<Index>(tasks.size()), threads,
      [&](Index index) { receive(index, outcome_of(tasks[index], sampling)); }, sampling.cancel);
}

}  // namespace belated
