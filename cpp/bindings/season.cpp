#include "bindings.hpp"

namespace belated::bindings {

void bind_season(py::module_&) {}

}  // namespace belated::bindings
