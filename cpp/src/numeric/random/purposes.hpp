#pragma once

#include <cstdint>

namespace belated {

// Each task draws from its own part of a stream's random numbers.
enum class Purpose : std::uint64_t {
  general = 0,
  shared_errors,
  own_errors,
  ladder_counts,
  pooling,
  member_seeds,
  hazard_laplace,
  hazard_prior,
  hazard_nowcast,
  hazard_factors,
  hazard_replicate,
  season_curves,
};

}  // namespace belated
