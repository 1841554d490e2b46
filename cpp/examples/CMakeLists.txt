# A project of its own, built against an installed belated: see docs/embedding.md.
cmake_minimum_required(VERSION 3.21)
project(belated_examples LANGUAGES C CXX)

find_package(belated 0.1 REQUIRED)

add_executable(nowcast_cpp nowcast.cpp)
target_link_libraries(nowcast_cpp PRIVATE belated::belated)

add_executable(nowcast_c nowcast.c)
target_link_libraries(nowcast_c PRIVATE belated::c)
