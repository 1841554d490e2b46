#pragma once

#include <chrono>
#include <future>

#include "bindings.hpp"
#include "support/parallel.hpp"

namespace belated::bindings {

using Cancel = const std::atomic<bool>*;

// Calls work(job, cancel) for each job, on threads and without the GIL; it returns the number of
// groups that it did. Meanwhile this thread handles Python's signals, so that Ctrl-C raises
// `cancel`, and passes those numbers on to `advance`.
inline void run_interruptibly(Eigen::Index jobs, int threads, const py::function& advance,
                              const std::function<Eigen::Index(Eigen::Index, Cancel)>& work) {
  std::atomic<bool> cancel{false};
  std::atomic<Eigen::Index> newly_done{0};
  const auto run_job = [&](Eigen::Index job) { newly_done += work(job, &cancel); };
  auto running =
      std::async(std::launch::async, [&] { parallel_for(jobs, threads, run_job, &cancel); });
  try {
    for (bool finished = false; !finished;) {
      {
        py::gil_scoped_release released;
        finished = running.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
      }
      if (!finished && PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (newly_done > 0) advance(newly_done.exchange(0));
    }
  } catch (const py::error_already_set&) {
    cancel = true;
    py::gil_scoped_release released;
    running.wait();
    throw;
  }
  running.get();
}

}  // namespace belated::bindings
