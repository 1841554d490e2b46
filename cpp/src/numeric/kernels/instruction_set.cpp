// Compiled once for each instruction set: see kernels.cmake.

#include "numeric/kernels/draws.hpp"
#include "numeric/kernels/likelihood.hpp"
#include "numeric/kernels/tensor.hpp"
#include "numeric/kernels/tiles.hpp"

#define BELATED_TEXT(name) #name
#define BELATED_NAME(name) BELATED_TEXT(name)

namespace belated::kernels::BELATED_INSTRUCTION_SET {

extern const Kernels table;
const Kernels table = {BELATED_NAME(BELATED_INSTRUCTION_SET),
                       factor,
                       solve,
                       back_substitute,
                       invert,
                       tensor_predict,
                       tensor_project,
                       tensor_pairs,
                       tensor_cross,
                       likelihood,
                       normals,
                       combine,
                       add_means,
                       add_gammas,
                       poissons};

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
