#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>

#include "belated/batch.hpp"
#include "bindings.hpp"
#include "interruptible.hpp"

namespace belated::bindings {
namespace {

using TaskTuple = std::tuple<const Model*, const Triangle*, std::uint64_t>;

std::vector<Outcome> run(const std::vector<TaskTuple>& tuples, Index draws, std::uint64_t seed,
                         Index horizons, int threads, const py::object& advance) {
  std::vector<Task> tasks;
  for (const auto& [model, triangle, stream] : tuples) tasks.push_back({model, triangle, stream});
  return run_interruptibly(advance, [&](Control& control) {
    std::vector<Outcome> outcomes(tasks.size());
    nowcast_each(tasks, {draws, seed, 0, horizons, &control.cancel}, threads,
                 [&](Index index, Outcome outcome) {
                   outcomes[index] = std::move(outcome);
                   ++control.done;
                 });
    return outcomes;
  });
}

}  // namespace

void bind_nowcast(py::module_& module) {
  py::native_enum<Step>(module, "Step", "enum.Enum")
      .value("day", Step::day)
      .value("week", Step::week)
      .value("month", Step::month)
      .finalize();

  py::class_<Triangle>(module, "Triangle")
      .def(py::init(
          [](Table<double> counts, const Table<std::uint8_t>& cells, Step step, int first_weekday) {
            return Triangle(std::move(counts), cells.cast<Cell>(), step, first_weekday);
          }));

  py::class_<Fit, py::smart_holder>(module, "Fit").def_readonly("converged", &Fit::converged);

  py::class_<Nowcast>(module, "Nowcast")
      .def_readonly("draws", &Nowcast::draws)
      .def_readonly("first_date", &Nowcast::first_date)
      // As a plain attribute, the fit would keep the core's copy of the draws alive.
      .def_property_readonly(
          "fit", [](const Nowcast& result) { return result.fit; }, py::return_value_policy::copy)
      .def_readonly("warnings", &Nowcast::warnings)
      .def_readonly("warning_codes", &Nowcast::warning_codes);

  py::class_<Model, py::smart_holder>(module, "Model");

  py::class_<Failure>(module, "Failure")
      .def_readonly("reason", &Failure::reason)
      .def_readonly("bad_input", &Failure::bad_input);

  module.def("run", run);
}

}  // namespace belated::bindings
