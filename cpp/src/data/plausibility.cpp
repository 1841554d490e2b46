#include "data/plausibility.hpp"

#include <algorithm>

namespace belated {

void warn_of_limit(Warnings warnings) {
  warnings.add("held-to-limit",
               "For one date and delay, the fit expects far more cases than have ever been "
               "reported. The estimate was held to a limit. Treat this nowcast with care.");
}

void warn_if_implausible(const Triangle& triangle, Nowcast& result) {
  // Multiples of the largest count of any date, for the median and for the 95% quantile. The margin
  // keeps a handful of cases from raising an alarm.
  constexpr double high_median = 3, high_limit = 100, margin = 20;
  const double largest = std::max(triangle.reported().maxCoeff(), 0.0);
  const auto exceeds = [&](double multiple, double share) {
    const double count = multiple * largest + margin;
    for (Index row = 0; row < triangle.dates() - result.first_date; ++row) {
      const double *first = result.draws.row(row).data(), *last = first + result.draws.cols();
      const auto above = std::count_if(first, last, [&](double draw) { return draw > count; });
      if (static_cast<double>(above) > share * static_cast<double>(last - first)) return true;
    }
    return false;
  };
  const auto cases = static_cast<long long>(largest);
  if (exceeds(high_median, 0.5)) {
    Warnings(result).add("far-above-reports", "The estimate for a recent date is over ",
                         high_median, " times the most that has been reported for any date (",
                         cases, "). Unless cases are growing fast, do not trust it.");
  } else if (exceeds(high_limit, 0.05)) {
    Warnings(result).add(
        "vague-nowcast", "The data say little about the latest dates: an upper limit is over ",
        high_limit, " times the most that has been reported for any date (", cases, ").");
  }
}

}  // namespace belated
