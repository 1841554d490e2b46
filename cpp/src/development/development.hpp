#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "belated/chain_ladder.hpp"
#include "development/pace_change.hpp"
#include "development/projection.hpp"

namespace belated {

// What came out on one report date.
enum class Release {
  ordinary,
  closed,   // Nothing, as on the same weekday before.
  missed,   // Nothing or next to it, against the pattern. Its cases come with the next release.
  batch,    // Far more late reports than expected.
  backlog,  // A batch while reporting is starting up, which is nothing unusual.
};

inline bool is_silent(Release release) {
  return release == Release::closed || release == Release::missed;
}

inline bool is_batch(Release release) {
  return release == Release::batch || release == Release::backlog;
}

// Takes in a triangle one report date at a time, and projects the reports to come after each. So
// every verdict and every past projection uses only what was known on its date.
class Development {
 public:
  // The arguments must outlive this object.
  Development(const Triangle& triangle, const ChainLadderOptions& options,
              const LadderConstants& constants);

  // How many of the latest dates still have a bearing on the last projection.
  static Index memory(const Triangle& triangle, const ChainLadderOptions& options,
                      const LadderConstants& constants);

  // Takes in the next report date, which becomes now.
  void advance();

  const Triangle& triangle() const { return triangle_; }
  const ChainLadderOptions& options() const { return options_; }
  Index now() const { return projection_.now; }
  const Projection& projection() const { return projection_; }
  const Progress& progress(Index date) const { return progress_[date]; }
  // The part of the usual allowance for faults that the reporting so far calls for: 1, unless the
  // late reports have long kept to what was expected.
  double caution() const;
  // By report date, up to now.
  const std::vector<Release>& releases() const { return releases_; }
  const PaceWatch& pace_watch() const { return pace_watch_; }
  const PaceChange& pace_change() const;

 private:
  // One report date's reports, and what the projection before it expected.
  struct Totals {
    bool open = false;  // Some cell of it is not closed.
    double gross = 0, expected_gross = 0;
    double late = 0, expected_late = 0;  // Additions to dates that had been heard of.
    double withdrawn = 0;

    double log_ratio() const { return std::log((late + 1) / (expected_late + 1)); }
  };

  Totals totals(Index report) const;
  bool is_large(const Totals& totals) const;
  Release judge(const Totals& totals, bool large, Index report) const;
  bool silent(Index report) const;
  bool starting_up() const;
  double surprise() const;
  double seen_surprise() const;
  void note_surprise(const Totals& totals);
  void take_in(Index report, Index delay, double weight);
  Index last_delay(Index date, Index now) const;
  Partial partial(Index date, const Curves& curves) const;
  void project(Index now);

  Index weekday(Index date) const { return weekdays_ > 1 ? triangle_.weekday(date) : 0; }

  const Triangle& triangle_;
  const ChainLadderOptions& options_;
  const LadderConstants& constants_;
  Index weekdays_;
  Ratios ratios_;
  std::vector<Progress> progress_;
  std::vector<Release> releases_;
  std::vector<bool> large_;  // By report date: it had as many late reports as a batch.
  PaceWatch pace_watch_;
  mutable std::optional<PaceChange> pace_change_;  // Found only when it is asked for.
  Projection projection_;
  Index history_ = 0;  // Steps since the first report.
  Index silence_ = 0;  // Open report dates since the last report.
  double surprises_ = 0, surprise_weight_ = 0;
  // Likewise, but after the start-up, with more slack for Poisson noise, and with outages and
  // withdrawals.
  double unrest_ = 0, unrest_weight_ = 0;
};

}  // namespace belated
