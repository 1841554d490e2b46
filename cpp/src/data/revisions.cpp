#include "data/revisions.hpp"

#include <algorithm>
#include <utility>

#include "support/checks.hpp"

namespace belated {

Triangle without_downward_revisions(const Triangle& triangle, Warnings warnings) {
  if (triangle.counts().minCoeff() >= 0) return triangle;
  Table<double> counts = triangle.counts();
  const auto withdrawn = static_cast<long long>(-counts.cwiseMin(0.0).sum());
  for (Index date = 0; date < counts.rows(); ++date) {
    double owed = 0;
    const auto settle = [&](Index delay) {
      const double balance = counts(date, delay) - owed;
      counts(date, delay) = std::max(balance, 0.0);
      owed = std::max(-balance, 0.0);
    };
    for (Index delay = counts.cols() - 1; delay >= 0; --delay) settle(delay);
    // A withdrawal that came before its case can only come out of later reports.
    for (Index delay = 0; owed > 0 && delay < counts.cols(); ++delay) settle(delay);
  }
  warnings.add(
      "revisions-moved", "Downward revisions of ", withdrawn,
      " cases were subtracted from earlier delays, because this model cannot use negative counts.");
  return Triangle(std::move(counts), triangle.cells(), triangle.step(), triangle.weekday(0),
                  triangle.undated(), triangle.report_days());
}

}  // namespace belated
