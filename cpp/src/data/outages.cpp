#include "data/outages.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/checks.hpp"

namespace belated {
namespace {

// A date that usually has this many reports is not empty by chance.
constexpr double many_reports = 20;
// Stragglers may get through an outage: up to this share of the usual reports.
constexpr double trickle = 0.02;
// How many earlier dates, on the same weekday, show what is usual.
constexpr Index comparison_dates = 3;

std::vector<double> reports_by_date(const Triangle& triangle) {
  std::vector<double> reports(triangle.dates());
  for (Index date = 0; date < triangle.dates(); ++date) {
    for (Index delay = 0; delay <= triangle.max_delay() && date + delay < triangle.dates();
         ++delay) {
      if (triangle.cells()(date, delay) == Cell::masked) continue;
      reports[date + delay] += std::abs(triangle.counts()(date, delay));
    }
  }
  return reports;
}

std::vector<bool> find_outages(const Triangle& triangle) {
  const Index period = triangle.step() == Step::day ? 7 : 1;
  // A longer silence is taken as real.
  const Index longest = triangle.step() == Step::day ? 7 : 3;
  const std::vector<double> reports = reports_by_date(triangle);
  const auto closed = [&](Index date) { return triangle.cells()(date, 0) == Cell::closed; };
  std::vector<bool> outages(reports.size());
  Index last_heard = -1;
  for (Index date = 0; date < triangle.dates(); ++date) {
    Index seen = 0, open = 0;
    double usual = std::numeric_limits<double>::infinity();
    for (Index past = date - period; past >= 0 && seen < comparison_dates; past -= period) {
      if (outages[past]) continue;
      ++seen;
      open += !closed(past);
      usual = std::min(usual, reports[past]);
    }
    if (seen < comparison_dates) usual = 0;
    if (reports[date] > trickle * usual) {
      last_heard = date;
    } else if (closed(date)) {
      outages[date] = open == comparison_dates;
    } else if (date - last_heard > longest) {
      for (Index past = last_heard + 1; past < date; ++past)
        outages[past] = outages[past] && closed(past);
    } else if (usual >= many_reports && triangle.cells()(date, 0) != Cell::masked) {
      // The dates before the silence must have been busy too, or the cases have simply run out.
      const auto end = reports.begin() + last_heard + 1;
      const double lately =
          *std::max_element(end - std::min(comparison_dates, last_heard + 1), end);
      outages[date] = lately >= many_reports && reports[date] <= trickle * lately;
    }
  }
  return outages;
}

}  // namespace

Table<Cell> cells_around_outages(const Triangle& triangle, Warnings warnings) {
  const std::vector<bool> outages = find_outages(triangle);
  Table<Cell> cells = triangle.cells();
  if (std::find(outages.begin(), outages.end(), true) == outages.end()) return cells;
  bool lasting = false;
  for (Index date = 0; date < cells.rows(); ++date) {
    std::vector<Index> waiting;
    for (Index delay = 0; delay < cells.cols(); ++delay) {
      Cell& cell = cells(date, delay);
      if (date + delay < cells.rows() && outages[date + delay]) {
        cell = Cell::masked;
        waiting.push_back(delay);
      } else if (cell == Cell::pending) {
        for (const Index held : waiting) cells(date, held) = Cell::pending;
        lasting |= !waiting.empty();
        break;
      } else if (cell != Cell::closed && !waiting.empty()) {
        cell = Cell::masked;
        waiting.clear();
      }
    }
  }
  if (lasting) {
    warnings.add(
        "missed-release",
        "The latest report is missing or nearly empty, which is unusual for these data. The "
        "nowcast takes that as an outage, with the cases still to come.");
  }
  return cells;
}

}  // namespace belated
