#include "development/releases.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <string>

#include "data/calendar.hpp"

namespace belated {
namespace {

// Such as "2024-03-01 and 2024-03-04", for the releases of this kind from `oldest` to `latest`
// steps before now.
std::string dates_of(const Triangle& triangle, const std::vector<Release>& releases, Release kind,
                     Index oldest, Index latest) {
  std::vector<std::string> dates;
  for (Index age = oldest; age >= latest; --age) {
    if (releases.rbegin()[age] == kind) dates.push_back(report_date_text(triangle, age));
  }
  std::string text;
  for (std::size_t k = 0; k < dates.size(); ++k) {
    text += (k == 0 ? "" : k + 1 < dates.size() ? ", " : " and ") + dates[k];
  }
  return text;
}

// Only of a large and certain one.
void warn_of_pace_change(const Triangle& triangle, const PaceChange& change, Warnings warnings) {
  const LadderConstants constants;
  if (change.deviations < constants.change_deviations + 1 ||
      std::abs(change.effect) < constants.notable_change ||
      std::abs(change.count - change.expected) < constants.many_reports) {
    return;
  }
  const bool slower = change.ratio() < 1;
  warnings.add("reporting-changed", "From ", report_date_text(triangle, change.releases - 1),
               " on, the late reports are ", std::fixed, std::setprecision(0),
               100 * change.count / change.expected,
               "% of what was expected. If reporting has become ", slower ? "slower" : "faster",
               ", the median is too ", slower ? "low" : "high", ", and so is the trend.");
}

}  // namespace

Screening screen_releases(const Triangle& triangle, const std::atomic<bool>* cancel) {
  const LadderConstants constants;
  const ChainLadderOptions usual;
  const Triangle window = triangle.tail(Development::memory(triangle, usual, constants));
  Development development(window, usual, constants);
  while (development.now() + 1 < window.dates()) {
    stop_if_cancelled(cancel);
    development.advance();
  }
  return {development.releases(), development.pace_change()};
}

void warn_of_releases(const Triangle& triangle, const Screening& screening, Warnings warnings) {
  const std::vector<Release>& releases = screening.releases;
  // Older ones hardly touch the dates that are still changing.
  const Index recent = std::min({triangle.step() == Step::day ? Index{14} : Index{4},
                                 triangle.max_delay(), static_cast<Index>(releases.size())});
  Index silent = 0;
  while (silent < recent && is_silent(releases.rbegin()[silent])) ++silent;

  std::string dates = dates_of(triangle, releases, Release::missed, silent - 1, 0);
  if (!dates.empty()) {
    warnings.add("missed-release", "The report of ", dates,
                 " is missing or nearly empty, which is unusual for these data. The nowcast "
                 "takes this for a reporting outage, so its cases are still to come.");
  }
  dates = dates_of(triangle, releases, Release::missed, recent - 1, silent);
  if (!dates.empty()) {
    warnings.add("late-release", "The report of ", dates,
                 " was missing or nearly empty. The nowcast assumes that its cases came with the "
                 "next report, and that the speed of reporting has not changed.");
  }
  dates = dates_of(triangle, releases, Release::batch, recent - 1, 0);
  if (!dates.empty()) {
    warnings.add(
        "batch", "A batch of late reports came on ", dates,
        ". Its cases are counted, but the nowcast does not expect reporting to stay that fast.");
  }
  warn_of_pace_change(triangle, screening.pace_change, warnings);
}

Table<Cell> cells_to_learn_from(const Triangle& triangle, const std::vector<Release>& releases) {
  Table<Cell> cells = triangle.cells();
  const auto release = [&](Index report) {
    const Index age = cells.rows() - 1 - report;
    return age >= 0 && age < static_cast<Index>(releases.size()) ? releases.rbegin()[age]
                                                                 : Release::ordinary;
  };
  std::vector<Index> waiting;
  for (Index date = 0; date < cells.rows(); ++date) {
    waiting.clear();
    for (Index delay = 0; delay < cells.cols(); ++delay) {
      Cell& cell = cells(date, delay);
      const Release kind = release(date + delay);
      if (kind == Release::missed) {
        cell = Cell::masked;
        waiting.push_back(delay);
      } else if (cell == Cell::pending) {
        for (const Index held : waiting) cells(date, held) = Cell::pending;
        break;
      } else if (kind != Release::closed && cell != Cell::closed &&
                 (is_batch(kind) || !waiting.empty())) {
        cell = Cell::masked;
        waiting.clear();
      }
    }
  }
  return cells;
}

}  // namespace belated
