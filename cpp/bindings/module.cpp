#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace belated::bindings;
  module.doc() = "The numerical core of belated. Private: use the belated package.";

  bind_nowcast(module);
  bind_kernels(module);
  py::module_ models = module.def_submodule("models");
  bind_models(models);
  py::module_ hazard = module.def_submodule("hazard");
  bind_hazard(hazard);
  py::module_ season = module.def_submodule("season");
  bind_season(season);
  py::module_ indicators = module.def_submodule("indicators");
  bind_indicators(indicators);
}
