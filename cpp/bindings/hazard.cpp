#include "bindings.hpp"

namespace belated::bindings {

void bind_hazard(py::module_&) {}

}  // namespace belated::bindings
