# The static C++ library.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cpp/src/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/cpp/src/(numeric/kernels|c_api)/")
add_library(belated STATIC ${core_sources})
add_library(belated::belated ALIAS belated)
belated_configure(belated)
belated_optimise(belated -O2)
set(BELATED_CORE_FLAGS "" CACHE STRING "Compiler options for the core, after its own")
target_compile_options(belated PRIVATE ${BELATED_CORE_FLAGS})
target_include_directories(belated PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_link_libraries(belated PUBLIC Eigen3::Eigen PRIVATE Threads::Threads)
# Eigen picks its allocator by the compiler's flags. Unless the alignment is fixed, a host built
# with AVX would free the library's matrices in the wrong way.
target_compile_definitions(belated PUBLIC EIGEN_MAX_ALIGN_BYTES=64)

# Two parts of a similar cost, so that two processors share the work. Hazard is a part of its own,
# since it alone needs Eigen's sparse matrices and solvers.
set(hazard_sources ${core_sources})
list(FILTER hazard_sources INCLUDE REGEX "/cpp/src/models/hazard/")
set_target_properties(belated PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${core_sources} PROPERTIES UNITY_GROUP general)
set_source_files_properties(${hazard_sources} PROPERTIES UNITY_GROUP hazard)

include(${PROJECT_SOURCE_DIR}/cpp/src/numeric/kernels/kernels.cmake)
