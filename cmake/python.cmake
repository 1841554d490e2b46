# The extension module belated._core.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB binding_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cpp/bindings/*.cpp)
add_library(belated_bindings OBJECT ${binding_sources})
belated_configure(belated_bindings)
# The bindings only convert, and optimising them fully would double their time to compile.
belated_optimise(belated_bindings -Og)
set_target_properties(belated_bindings PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_libraries(belated_bindings PRIVATE belated pybind11::module)

# Of each inline function the linker keeps the first copy, so the core's faster one must come first.
pybind11_add_module(_core NO_EXTRAS $<TARGET_OBJECTS:belated> $<TARGET_OBJECTS:belated_bindings>)
target_link_libraries(_core PRIVATE belated Threads::Threads)
belated_export_only(_core PyInit_)
install(TARGETS _core LIBRARY DESTINATION belated COMPONENT python)
