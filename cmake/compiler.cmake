# The compiler's options for the project's own targets.

function(belated_configure target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  if(MSVC)
    # Without /Zc:lambda, a lambda cannot use a local constexpr value that it does not capture.
    target_compile_options(${target} PRIVATE /W3 /utf-8 /bigobj /permissive- /Zc:lambda
                                             $<$<BOOL:${BELATED_WERROR}>:/WX>)
    return()
  endif()
  target_compile_options(${target} PRIVATE -fno-math-errno)
  # pip shows no warnings, and looking for them takes time.
  if(BELATED_WERROR OR NOT SKBUILD)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic
                                             $<$<BOOL:${BELATED_WERROR}>:-Werror>)
    # In a unity build, Clang takes a local name to shadow the private names of other files.
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU OR NOT CMAKE_UNITY_BUILD)
      target_compile_options(${target} PRIVATE -Wshadow)
    endif()
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # Templates leave little garbage, so GCC need not look for it in its first gigabyte.
    target_compile_options(${target} PRIVATE --param=ggc-min-heapsize=524288)
  endif()
endfunction()

# Lowers a release build's -O3, which takes longer to compile and speeds up only the kernels.
function(belated_optimise target level)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:${level}>)
  endif()
endfunction()

# Hides all of a shared library's symbols but those with the prefix. A host may hold another Eigen,
# whose inline functions must not take the place of these.
function(belated_export_only target prefix)
  if(APPLE)
    target_link_options(${target} PRIVATE "LINKER:-exported_symbol,_${prefix}*")
  elseif(UNIX)
    set(script ${PROJECT_BINARY_DIR}/${target}.map)
    file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${prefix}*; local: *; };\n")
    target_link_options(${target} PRIVATE "LINKER:--version-script=${script}")
  endif()
endfunction()
