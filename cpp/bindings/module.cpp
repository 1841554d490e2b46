#include "belated/errors.hpp"
#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace belated::bindings;
  module.doc() = "The numerical core of belated. Private: use the belated package.";

  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const belated::FitError& error) {
      py::set_error(py::module_::import("belated._base.errors").attr("FitError"), error.what());
    }
  });

  bind_nowcast(module);
  bind_kernels(module);
  py::module_ models = module.def_submodule("models");
  bind_models(models);
  py::module_ hazard = module.def_submodule("hazard");
  bind_hazard(hazard);
  py::module_ season = module.def_submodule("season");
  bind_season(season);
}
