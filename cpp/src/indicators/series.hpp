#pragma once

#include <algorithm>
#include <limits>
#include <vector>

// Indicators of one group's joint draws, whichever model made them: docs/indicators.md.
namespace belated::indicators {

inline constexpr int days_a_week = 7;
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

// Values by date: one for each complete date, and then a row of draws for each open date.
struct Draws {
  std::vector<double> complete;
  // Row-major. The caller keeps it alive.
  const double* open = nullptr;
  int open_dates = 0;
  int draws = 1;

  int first_open() const { return static_cast<int>(complete.size()); }
  int dates() const { return first_open() + open_dates; }
  const double* row(int date) const {
    return open + static_cast<std::size_t>(date - first_open()) * draws;
  }
  // Corrections can leave a total below zero, which no count is.
  double at(int date, int draw) const {
    return std::max(date < first_open() ? complete[date] : row(date)[draw % draws], 0.0);
  }
};

struct Series {
  Draws counts;
  // What each count is in proportion to: 1, or a share's denominator. 0 leaves a date out.
  Draws exposure;
  bool daily = false;
  // A count's variance over its mean if there is no overdispersion: 1 - p for a share p.
  double sampling_variance = 1;
  // By date: the share of its cases that has been reported. The draws already hold the chance
  // variation of the other cases, so the counts' own noise is added for this share only.
  std::vector<double> reported_shares;
};

// A posterior's median and central interval, and its mass above the value that means no change.
struct Estimate {
  double median, lower, upper, probability;
};

}  // namespace belated::indicators
