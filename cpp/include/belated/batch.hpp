#pragma once

#include <functional>

#include "belated/model.hpp"

// Many independent nowcasts at once: docs/embedding.md.
namespace belated {

// The caller keeps the model and the triangle alive. Any number of tasks may share either.
struct Task {
  const Model* model = nullptr;
  const Triangle* triangle = nullptr;
  // Takes the place of Sampling::stream.
  std::uint64_t stream = 0;
};

// Runs the tasks on up to `threads` threads, this one included, and keeps nothing: each outcome
// goes to `receive` with its task's index, in any order, on several threads at once. Whatever a
// model throws costs only its own task. Sampling::cancel, or an exception from `receive`, stops the
// batch and is thrown here.
void nowcast_each(const std::vector<Task>& tasks, const Sampling& sampling, int threads,
                  const std::function<void(Index, Outcome)>& receive);

}  // namespace belated
