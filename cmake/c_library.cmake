# The C interface, as a shared library that holds the whole core and exports belated_* alone.
file(GLOB c_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cpp/src/c_api/*.cpp)
add_library(belated_c SHARED ${c_sources})
add_library(belated::c ALIAS belated_c)
belated_configure(belated_c)
belated_optimise(belated_c -O2)
target_link_libraries(belated_c PRIVATE belated)
target_include_directories(belated_c PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_compile_definitions(belated_c PRIVATE BELATED_BUILDING_C BELATED_VERSION="${PROJECT_VERSION}")

file(STRINGS ${PROJECT_SOURCE_DIR}/cpp/include/belated/belated.h abi_line
     REGEX "define BELATED_ABI_VERSION")
string(REGEX MATCH "[0-9]+" abi_version "${abi_line}")
# Its clients need neither C++ nor Eigen.
set_target_properties(belated_c PROPERTIES EXPORT_NAME c SOVERSION ${abi_version}
                      INTERFACE_COMPILE_FEATURES "" INTERFACE_COMPILE_DEFINITIONS "")

belated_export_only(belated_c belated_)
