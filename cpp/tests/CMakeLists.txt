find_package(doctest CONFIG REQUIRED)

set(BELATED_TEST_FILES "*.cpp" CACHE STRING "The test files to build, as a pattern")
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS main.cpp ${BELATED_TEST_FILES})
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_executable(belated_tests ${test_sources})
belated_configure(belated_tests)
belated_optimise(belated_tests -O0)
target_include_directories(belated_tests PRIVATE .)
target_link_libraries(belated_tests PRIVATE belated belated_c doctest::doctest Threads::Threads)
if(WIN32)
  # Windows looks for a shared library beside the program.
  set_target_properties(belated_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

add_test(NAME core COMMAND belated_tests)
if(NOT BELATED_PORTABLE)
  add_test(NAME core_portable COMMAND belated_tests)
  set_tests_properties(core_portable PROPERTIES ENVIRONMENT BELATED_INSTRUCTIONS=portable)
endif()

# For .ci/platforms.
add_executable(belated_seeded_results EXCLUDE_FROM_ALL ../tools/seeded_results.cpp)
belated_configure(belated_seeded_results)
belated_optimise(belated_seeded_results -O0)
target_include_directories(belated_seeded_results PRIVATE .)
target_link_libraries(belated_seeded_results PRIVATE belated)
