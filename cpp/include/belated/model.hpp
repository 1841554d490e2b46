#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "belated/errors.hpp"
#include "belated/triangle.hpp"

namespace belated {

struct Sampling {
  Index draws = 1000;
  std::uint64_t seed = 0;
  // Tells apart the groups that share a seed. Derive it from the group's name, not its position,
  // and a group's draws stay the same whichever others are present.
  std::uint64_t stream = 0;
  // Draw only this many of the latest reference dates; 0 draws all that are incomplete.
  Index horizons = 0;
  // Another thread may raise this flag, and the model then throws Cancelled.
  const std::atomic<bool>* cancel = nullptr;
};

// A model's own findings. Each model has a subclass.
struct Fit {
  virtual ~Fit() = default;
  bool converged = true;
};

struct Nowcast {
  // Joint draws of the final counts, a column a draw. Row 0 is the triangle's row `first_date`;
  // rows past now are forecasts.
  Table<double> draws;
  Index first_date = 0;
  std::shared_ptr<const Fit> fit;
  // Whole sentences for the user: a fit that did not converge, data that say little.
  std::vector<std::string> warnings;
  // The stable code of each warning, in the same order: docs/warnings.md.
  std::vector<std::string> warning_codes = {};
};

// Models hold options only, so that one model serves any number of threads.
class Model {
 public:
  virtual ~Model() = default;
  virtual Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const = 0;

  // The nowcast of an earlier date, as an Ensemble asks for to weigh its members. To save time, it
  // may borrow smoothing parameters from `present`: the fit to the whole triangle, or null.
  virtual Nowcast replay(const Triangle& earlier, const Sampling& sampling,
                         [[maybe_unused]] const Fit* present) const {
    return nowcast(earlier, sampling);
  }
};

}  // namespace belated
