#include "bindings.hpp"

namespace belated::bindings {

void bind_models(py::module_&) {}

}  // namespace belated::bindings
