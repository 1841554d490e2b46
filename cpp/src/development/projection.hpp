#pragma once

#include <algorithm>
#include <vector>

#include "development/levels.hpp"
#include "development/ratios.hpp"

namespace belated {

// How far one reference date has come.
struct Progress {
  Index heard = -1;  // The delay of its latest report; -1 before any.
  double count = 0;  // Without the masked cells.
  // The cases that its masked cells were expected to hold, and their share of its final count.
  double masked_count = 0, masked_share = 0;
  Index masked_cells = 0;

  // With the masked cells as expected, and never negative.
  double known() const { return std::max(count + masked_count, 0.0); }
};

// What was expected of the incomplete dates, and of the next ones, when `now` was the latest.
struct Projection {
  struct Date {
    Progress progress;
    Index weekday;
    Index last_delay;  // The last at which a report can come.
    Level level;
    double pace;  // Multiplies its additions, so that a date that is behind catches up.
  };

  Index now = -1;
  Index history = 0;  // The steps since the first report.
  Curves curves;
  Index ahead = 1;
  std::vector<Date> dates;  // From `ahead` steps after now, back.

  Index horizons() const { return static_cast<Index>(dates.size()) - ahead; }
  // The next date has horizon -1.
  const Date& at(Index horizon) const { return dates[horizon + ahead]; }

  Flow flow(const Date& date, Index from, Index to) const {
    const Flow shares = curves.flow(date.weekday, from, std::max(from, to));
    return {date.level.count * date.pace * shares.additions, date.level.count * shares.withdrawals};
  }
  // The additions follow the date's own count, once that is well over `own_cases`.
  double late_additions(const Date& date, Index from, Index to, double own_cases) const {
    const double foreseen = date.level.count * curves.share(date.weekday, date.progress.heard);
    return flow(date, from, to).additions * (date.progress.known() + own_cases) /
           (foreseen + own_cases);
  }
  Flow to_come(const Date& date) const { return flow(date, date.progress.heard, date.last_delay); }
};

}  // namespace belated
