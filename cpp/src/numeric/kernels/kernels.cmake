# The kernels are compiled once for each instruction set, and chosen at run time.
set(BELATED_KERNEL_FLAGS "" CACHE STRING "Compiler options for the kernels, after their own")

function(belated_add_kernels name)
  set(target belated_kernels_${name})
  add_library(${target} OBJECT ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/instruction_set.cpp)
  belated_configure(${target})
  target_link_libraries(${target} PRIVATE Eigen3::Eigen)
  # Renaming Eigen's namespace stops the linker from merging its inline functions across
  # instruction sets, which would put AVX code on the portable path.
  target_compile_definitions(${target} PRIVATE BELATED_INSTRUCTION_SET=${name} Eigen=Eigen_${name})
  target_compile_options(${target} PRIVATE ${ARGN})
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -ffp-contract=fast -fno-trapping-math)
    if(ARGN)
      # In every build type, so that no inline function of the standard library is emitted with
      # these instructions.
      target_compile_options(${target} PRIVATE -O3)
    endif()
  endif()
  target_compile_options(${target} PRIVATE ${BELATED_KERNEL_FLAGS})
  target_sources(belated PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

target_sources(belated PRIVATE ${CMAKE_CURRENT_LIST_DIR}/kernels.cpp)
belated_add_kernels(portable)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64" AND NOT BELATED_PORTABLE)
  target_compile_definitions(belated PRIVATE BELATED_X86_KERNELS)
  if(MSVC)
    belated_add_kernels(avx2 /arch:AVX2)
    belated_add_kernels(avx512 /arch:AVX512)
  else()
    # On Windows GCC spills AVX registers with aligned moves to a stack that it does not align
    # (GCC bug 54412). The assembler's remedy needs binutils 2.38.
    if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
      set(unaligned_moves -Wa,-muse-unaligned-vector-move)
    endif()
    belated_add_kernels(avx2 -mavx2 -mfma ${unaligned_moves})
    # GCC 12 takes the deliberately undefined operands in its own AVX-512 header for faults.
    belated_add_kernels(avx512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma
                        -mprefer-vector-width=512 ${unaligned_moves}
                        "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized$<SEMICOLON>-Wno-uninitialized>")
  endif()
endif()
