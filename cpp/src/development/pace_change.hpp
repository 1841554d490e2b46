#pragma once

#include <deque>

#include "development/projection.hpp"

namespace belated {

// How the late reports of the latest releases compare with what was expected before the first of
// them. The ratios follow a change only slowly, because most changes soon pass.
struct PaceChange {
  Index releases = 0;
  double count = 0, expected = 0;
  double deviations = 0;
  // What it would add to the latest date's count, as a share of that count.
  double effect = 0;

  double ratio() const { return (count + 1) / (expected + 1); }
};

// Looks for a sudden change in the speed of reporting. Dates that are new since the change are left
// out, because their counts cannot tell it from a change in the disease.
class PaceWatch {
 public:
  // The arguments must outlive this object.
  PaceWatch(const Triangle& triangle, const LadderConstants& constants)
      : triangle_(triangle), constants_(constants) {}

  // Takes the projection before the next release, and the usual variance of the log of its error.
  void keep(Projection projection, double variance);
  // A missed release or a batch explains itself, so no change is sought across one.
  void restart() { kept_.clear(); }

  // The change that is furthest from the usual errors.
  PaceChange change(const Projection& latest) const;
  // What it would add to a date's reports to come, or take away if negative.
  double cases_to_add(const PaceChange& change, const Projection& latest, Index horizon) const;

 private:
  struct Earlier {
    Projection projection;
    double variance;
  };

  PaceChange change_since(const Earlier& earlier, const Projection& latest) const;

  const Triangle& triangle_;
  const LadderConstants& constants_;
  std::deque<Earlier> kept_;  // The latest first.
};

}  // namespace belated
