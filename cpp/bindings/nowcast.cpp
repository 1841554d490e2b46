#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>

#include "belated/model.hpp"
#include "bindings.hpp"

namespace belated::bindings {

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

  py::class_<Model, py::smart_holder>(module, "Model")
      .def(
          "nowcast",
          [](const Model& model, const Triangle& triangle, Index draws, std::uint64_t seed,
             std::uint64_t stream,
             Index horizons) { return model.nowcast(triangle, {draws, seed, stream, horizons}); },
          py::call_guard<py::gil_scoped_release>());
}

}  // namespace belated::bindings
