include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/belated)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/cpp/include/belated TYPE INCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/belated)

# An export each, so that a C project can find the package without Eigen.
foreach(target IN ITEMS belated belated_c)
  install(TARGETS ${target} EXPORT ${target}-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${target}-targets NAMESPACE belated:: DESTINATION ${package_folder})
endforeach()

configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/belated-config.cmake.in belated-config.cmake
                              INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(belated-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/belated-config.cmake
              ${PROJECT_BINARY_DIR}/belated-config-version.cmake DESTINATION ${package_folder})
