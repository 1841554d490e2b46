#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <future>

namespace belated::bindings {

// What work in the core shares with the Python thread that waits for it.
struct Control {
  std::atomic<bool> cancel{false};
  std::atomic<long long> done{0};
};

// Returns work(control), run without the GIL. Meanwhile this thread handles Python's signals, so
// that Ctrl-C raises `cancel`, and calls `advance(n)`, unless it is None, as `done` grows by n.
template <typename Work>
auto run_interruptibly(const pybind11::object& advance, const Work& work) {
  namespace py = pybind11;
  Control control;
  auto running = std::async(std::launch::async, [&] { return work(control); });
  try {
    long long shown = 0;
    for (bool finished = false; !finished;) {
      {
        py::gil_scoped_release released;
        finished = running.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
      }
      if (!finished && PyErr_CheckSignals() != 0) throw py::error_already_set();
      const long long done = control.done;
      if (done > shown && !advance.is_none()) advance(done - shown);
      shown = done;
    }
  } catch (const py::error_already_set&) {
    control.cancel = true;
    py::gil_scoped_release released;
    running.wait();
    throw;
  }
  return running.get();
}

}  // namespace belated::bindings
