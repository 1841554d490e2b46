#pragma once

#include <cstdint>

// Each task draws from its own part of a seed's random numbers.
namespace belated::hazard::purpose {

inline constexpr std::uint64_t laplace = 1;
inline constexpr std::uint64_t prior = 2;
inline constexpr std::uint64_t nowcast = 3;
inline constexpr std::uint64_t nowcast_factors = 4;
inline constexpr std::uint64_t replicate = 5;

}  // namespace belated::hazard::purpose
