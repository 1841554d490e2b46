find_package(doctest CONFIG REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(belated_tests ${test_sources})
belated_configure(belated_tests)
target_link_libraries(belated_tests PRIVATE belated doctest::doctest Threads::Threads)

add_test(NAME core COMMAND belated_tests)
add_test(NAME core_portable COMMAND belated_tests)
set_tests_properties(core_portable PROPERTIES ENVIRONMENT BELATED_INSTRUCTIONS=portable)
