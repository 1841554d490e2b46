#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>

#include "belated/model.hpp"
#include "bindings.hpp"
#include "interruptible.hpp"
#include "parallel.hpp"

namespace belated::bindings {
namespace {

// A model, a triangle and the group's random stream.
using Task = std::tuple<const Model*, const Triangle*, std::uint64_t>;

struct Failure {
  std::string reason;
  bool bad_input;
};

std::vector<std::variant<Nowcast, Failure>> run(const std::vector<Task>& tasks, Index draws,
                                                std::uint64_t seed, Index horizons, int threads,
                                                const py::object& advance) {
  return run_interruptibly(advance, [&](Control& control) {
    std::vector<std::variant<Nowcast, Failure>> outcomes(tasks.size());
    const auto run_one = [&](Index index) {
      const auto& [model, triangle, stream] = tasks[index];
      try {
        outcomes[index] =
            model->nowcast(*triangle, {draws, seed, stream, horizons, &control.cancel});
      } catch (const std::invalid_argument& error) {
        outcomes[index] = Failure{error.what(), true};
      } catch (const FitError& error) {
        outcomes[index] = Failure{error.what(), false};
      }
      ++control.done;
    };
    parallel_for(static_cast<Index>(tasks.size()), threads, run_one, &control.cancel);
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
      .def_readonly("fit", &Nowcast::fit)
      .def_readonly("warnings", &Nowcast::warnings);

  py::class_<Model, py::smart_holder>(module, "Model");

  py::class_<Failure>(module, "Failure")
      .def_readonly("reason", &Failure::reason)
      .def_readonly("bad_input", &Failure::bad_input);

  module.def("run", run);
}

}  // namespace belated::bindings
