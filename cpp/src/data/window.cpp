#include "data/window.hpp"

#include <algorithm>
#include <cmath>

#include "data/revisions.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

constexpr double few_cases = 10;

Table<double> rows_from(const Table<double>& values, const char* kind, Index first, Index rows) {
  if (values.cols() == 0) return Table<double>(rows, 0);
  require(values.rows() >= first + rows, "The covariates by ", kind, " date have ", values.rows(),
          " rows; they need ", first + rows, ".");
  require(values.middleRows(first, rows).allFinite(), "A covariate by ", kind,
          " date is missing or infinite; give a number for every date.");
  return values.middleRows(first, rows);
}

}  // namespace

Index usual_window(const Triangle& triangle, std::optional<Index> asked, Index days, Index others) {
  const Index usual =
      std::max(2 * triangle.max_delay(), triangle.step() == Step::day ? days : others);
  const Index incomplete = std::min(triangle.max_delay(), triangle.dates());
  require_option(!asked || *asked >= std::max<Index>(incomplete, 1), "window is ",
                 asked.value_or(0), ", but the last ", incomplete,
                 " dates are incomplete. Make it at least that long.");
  return std::min(asked.value_or(usual), triangle.dates());
}

void require_one_shape(const std::vector<Group>& groups) {
  require(!groups.empty(), "There are no groups; give at least one.");
  const Triangle* first = groups.front().triangle;
  for (const Group& group : groups) {
    const Triangle* own = group.triangle;
    require(
        own != nullptr && own->dates() == first->dates() && own->step() == first->step() &&
            own->max_delay() == first->max_delay(),
        "Groups that are fitted together each need a triangle, with the same dates and delays.");
  }
}

Triangle without_masked_counts(const Triangle& triangle) {
  return Triangle((triangle.cells().array() == Cell::masked).select(0, triangle.counts()),
                  triangle.cells(), triangle.step(), triangle.weekday(0), triangle.undated(),
                  triangle.report_days());
}

Triangle counts_to_fit(const Triangle& triangle, Index dates, Warnings warnings) {
  const Triangle window = without_masked_counts(triangle.tail(dates));
  warn_if_few_cases(window, warnings);
  warn_if_delays_unseen(window, warnings);
  return without_downward_revisions(window, warnings);
}

Index first_report_date(const Triangle& triangle) {
  Index first = triangle.dates();
  for (Index date = 0; date < first; ++date) {
    for (Index delay = 0; delay <= triangle.max_delay() && date + delay < first; ++delay) {
      if (triangle.counts()(date, delay) != 0) first = date + delay;
    }
  }
  return first;
}

Index first_drawn_date(const Triangle& triangle, const Sampling& sampling) {
  Index drawn = std::min(triangle.max_delay(), triangle.dates());
  if (sampling.horizons > 0) drawn = std::min(drawn, sampling.horizons);
  return triangle.dates() - drawn;
}

Table<Cell> with_forecast(const Table<Cell>& known, Index forecast, Step step) {
  Table<Cell> cells(known.rows() + forecast, known.cols());
  cells.topRows(known.rows()) = known;
  const auto was_closed = [&](Index report) {
    const Index delay = std::min(report, cells.cols() - 1);
    return cells(report - delay, delay) == Cell::closed;
  };
  for (Index date = known.rows(); date < cells.rows(); ++date) {
    for (Index delay = 0; delay < cells.cols(); ++delay) {
      const Index report = date + delay;
      const bool closed = delay + 1 < cells.cols()
                              ? was_closed(report)
                              : step == Step::day && report >= 7 && was_closed(report - 7) &&
                                    (report < 14 || was_closed(report - 14));
      cells(date, delay) = closed ? Cell::closed : Cell::pending;
    }
  }
  return cells;
}

Table<double> log_exposures(const Table<Cell>& cells) {
  Table<double> logs = Table<double>::Zero(cells.rows(), cells.cols());
  for (Index date = 0; date < cells.rows(); ++date) {
    double waiting = 0;
    for (Index delay = 0; delay < cells.cols(); ++delay) {
      if (waiting > 0) logs(date, delay) = std::log(waiting + 1);
      waiting = cells(date, delay) == Cell::closed ? waiting + 1 : 0;
    }
  }
  return logs;
}

Covariates covariates_from(const Covariates& all, Index first, Index dates, Index max_delay) {
  return {rows_from(all.by_reference, "reference", first, dates),
          rows_from(all.by_report, "report", first, dates + max_delay)};
}

Nowcast reported_only(const Triangle& triangle, Index first_date, Index draws, Index forecast) {
  require_room(triangle.dates() + forecast - first_date, draws);
  Nowcast result;
  result.first_date = first_date;
  result.draws.resize(triangle.dates() + forecast - first_date, draws);
  for (Index date = first_date; date < triangle.dates() + forecast; ++date) {
    const double reported = date < triangle.dates() ? triangle.counts().row(date).sum() : 0;
    result.draws.row(date - first_date).setConstant(reported);
  }
  return result;
}

void validate_forecast(Index forecast) {
  constexpr Index longest = 366;
  require(forecast >= 0 && forecast <= longest, "forecast is ", forecast,
          "; it must lie between 0 and ", longest, ".");
}

void warn_if_few_cases(const Triangle& window, Warnings warnings) {
  const Index incomplete = std::min(window.max_delay(), window.dates());
  if (incomplete == 0) return;
  const auto cases = static_cast<long long>(window.counts().cwiseMax(0.0).sum());
  const Index recent = std::min(std::max<Index>(incomplete / 2, 3), window.dates());
  if (cases < few_cases) {
    warnings.add("few-cases", "The last ", window.dates(), " dates hold ", cases,
                 cases == 1 ? " case" : " cases",
                 ", so this nowcast rests on assumptions more than on data.");
  } else if (window.counts().bottomRows(recent).maxCoeff() <= 0) {
    warnings.add("no-recent-cases", "No case has been reported for the last ", recent,
                 " dates. The nowcast assumes that this is real. Check that reporting "
                 "has not stopped.");
  }
}

void warn_if_delays_unseen(const Triangle& window, Warnings warnings) {
  // Where even delay 1 is rarer than this, delays are simply long, and an empty delay 0 is no news.
  constexpr double usual_delay_share = 0.03;
  if (window.max_delay() == 0) return;
  const double cases = window.counts().cwiseMax(0.0).sum();
  if (cases >= few_cases && window.counts().col(0).maxCoeff() <= 0 &&
      window.counts().col(1).sum() > usual_delay_share * cases) {
    warnings.add("latest-date-unseen",
                 "No case has been reported at delay 0, so the estimate for the latest date is an "
                 "extrapolation from earlier ones.");
  }
  if (window.dates() <= window.max_delay()) {
    warnings.add("short-history", "The data span ", window.dates(), " dates, so delays from ",
                 window.dates(), " to ", window.max_delay(),
                 " have never been seen. The model has to assume their share of the cases.");
    return;
  }
  // An outbreak's first reports reach back to earlier dates, which hides how young the series is.
  const Triangle seen = without_masked_counts(window);
  const Index history = seen.dates() - first_report_date(seen);
  if (history <= window.max_delay() && seen.counts().cwiseMax(0.0).sum() >= few_cases) {
    warnings.add("short-history", "All the recent reports came in the last ", history,
                 history == 1 ? " step" : " steps",
                 ", which is too short a time to learn the delays. Early in an outbreak, the "
                 "nowcast can be several times too low or too high.");
  }
}

}  // namespace belated
