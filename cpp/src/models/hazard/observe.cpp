#include "data/window.hpp"
#include "development/releases.hpp"
#include "models/hazard/assemble.hpp"

namespace belated::hazard {
namespace {

// By report date in the window, and -1 where the likelihood has no use for them.
Vector usable_missing_counts(const Triangle& window, Nowcast& result) {
  const Index dates = window.dates(), max_delay = window.max_delay();
  require(dates > max_delay, "A model of missing reference dates needs more dates than max_delay, ",
          max_delay, ", but the fit has ", dates,
          ". Lower max_delay, widen the window, or read the data with an earlier start.");
  Vector usable = Vector::Constant(dates, -1);
  Index negative = 0;
  // Earlier reports could stem from reference dates before the window.
  for (Index report = max_delay; report < dates; ++report) {
    bool observed = false;
    for (Index delay = 0; delay <= max_delay; ++delay) {
      observed |= window.cells()(report - delay, delay) == Cell::observed;
    }
    if (!observed) continue;
    const double count = window.undated().size() > 0 ? window.undated()[report] : 0;
    usable[report] = std::max(count, -1.0);
    negative += count < 0;
  }
  if (negative > 0) {
    Warnings(result).add("negative-undated-cases", negative,
                         " negative counts of cases with no reference date were left out.");
  }
  return usable;
}

// The screening takes a long silence as real. If a batch ends it, it was an outage after all. So
// was the time before a group joined the others with a backlog. Fitted as zeros, those dates would
// drive the hazard to 0, and the expected counts beyond all bounds.
std::vector<Release> with_long_outages(const Triangle& triangle, std::vector<Release> releases,
                                       Index first_of_any_group) {
  const Index first = first_report_date(triangle);
  bool outage = false;
  for (Index age = 0; age < static_cast<Index>(releases.size()); ++age) {
    const Index report = triangle.dates() - 1 - age;
    double late = 0;
    for (Index delay = 1; delay <= std::min(triangle.max_delay(), report); ++delay) {
      late += std::abs(triangle.counts()(report - delay, delay));
    }
    Release& release = releases.rbegin()[age];
    if (late > 0 || triangle.counts()(report, 0) != 0) {
      const bool joins =
          report == first && first > first_of_any_group && late >= LadderConstants().many_reports;
      outage = release == Release::batch || joins;
    } else if (outage && release == Release::ordinary) {
      release = Release::missed;
    }
  }
  return releases;
}

}  // namespace

Observations observe(const std::vector<Group>& groups, const HazardOptions& options,
                     std::vector<Nowcast>& results, const std::atomic<bool>* cancel) {
  constexpr Index usual_days = 56, usual_weeks = 30, usual_months = 24;
  require_one_shape(groups);
  const Triangle& first = *groups.front().triangle;
  // The first max_delay report dates tell nothing of the missing share.
  const Index extra = options.missing ? first.max_delay() : 0;
  Observations data;
  data.groups = static_cast<Index>(groups.size());
  data.past_dates = usual_window(first, options.window, usual_days + extra,
                                 (first.step() == Step::week ? usual_weeks : usual_months) + extra);
  data.first_date = first.dates() - data.past_dates;
  const Index dates = data.past_dates + options.forecast;
  data.counts.setZero(data.groups * dates, first.max_delay() + 1);
  data.cells.resizeLike(data.counts);
  data.missing_counts.setConstant(data.rows(), -1);
  const bool any_undated = std::any_of(groups.begin(), groups.end(), [](const Group& group) {
    return group.triangle->undated().any();
  });
  Index first_report = first.dates();
  for (const Group& group : groups) {
    first_report = std::min(first_report, first_report_date(*group.triangle));
  }
  for (Index g = 0; g < data.groups; ++g) {
    const Triangle& triangle = *groups[g].triangle;
    const Triangle window = counts_to_fit(triangle, data.past_dates, Warnings(results[g]));
    const Screening screening = screen_releases(triangle, cancel);
    warn_of_releases(triangle, screening, Warnings(results[g]));
    data.counts.middleRows(g * dates, data.past_dates) = window.counts();
    const Table<Cell> cells =
        cells_to_learn_from(window, with_long_outages(triangle, screening.releases, first_report));
    data.cells.middleRows(g * dates, dates) = with_forecast(cells, options.forecast, window.step());
    if (!options.missing) continue;
    data.missing_counts.segment(g * dates, data.past_dates) =
        usable_missing_counts(triangle.tail(data.past_dates), results[g]);
    if (any_undated) continue;
    Warnings(results[g], Warnings::all_groups)
        .add("no-undated-cases",
             "No case in the triangle lacks a reference date, so none is modelled.");
  }
  return data;
}

}  // namespace belated::hazard
