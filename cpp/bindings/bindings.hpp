#pragma once

#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace belated::bindings {

namespace py = pybind11;

using WithoutGil = py::call_guard<py::gil_scoped_release>;

void bind_nowcast(py::module_& module);
void bind_kernels(py::module_& module);
void bind_models(py::module_& module);
void bind_ensemble(py::module_& module);
void bind_hazard(py::module_& module);
void bind_season(py::module_& module);
void bind_indicators(py::module_& module);

}  // namespace belated::bindings
