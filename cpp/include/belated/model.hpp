#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <memory>
#include <string>
#include <variant>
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
  // The most that Model::nowcast_groups may use. The draws do not depend on it.
  int threads = 1;
};

// A model's own findings. Each model has a subclass.
struct Fit {
  virtual ~Fit() = default;
  // From 0 to 1: how fully the model has already checked its spread against its own past errors.
  virtual double calibration() const { return 0; }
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
  // Whether each is about a fit to all groups together, and so stands in every group's result.
  std::vector<bool> warning_is_shared = {};
};

// Why a group or a task has no nowcast.
struct Failure {
  std::string reason;
  // The data or the options were at fault, rather than the fit or the machine.
  bool bad_input = false;
  // What was thrown, if anything.
  std::exception_ptr cause = nullptr;
};

using Outcome = std::variant<Nowcast, Failure>;

// The caller keeps the triangle alive.
struct Group {
  const Triangle* triangle = nullptr;
  // Takes the place of Sampling::stream for what is drawn for this group alone.
  std::uint64_t stream = 0;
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

  // Whether a group's nowcast depends on the other groups given to nowcast_groups. If so, their
  // triangles must have the same dates and delays.
  virtual bool fits_groups_together() const { return false; }

  // An outcome for each group; by default, that of `nowcast`. What costs all groups theirs may be
  // thrown instead.
  virtual std::vector<Outcome> nowcast_groups(const std::vector<Group>& groups,
                                              const Sampling& sampling) const;
};

}  // namespace belated
