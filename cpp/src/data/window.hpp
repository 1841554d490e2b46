#pragma once

#include <optional>

#include "belated/covariates.hpp"
#include "belated/model.hpp"
#include "support/warnings.hpp"

// What the models share in going from a triangle to the dates that they fit and draw.
namespace belated {

// The number of dates to fit, at most the triangle's: as asked, or else twice max_delay, but at
// least `days` days or `others` other steps.
Index usual_window(const Triangle& triangle, std::optional<Index> asked, Index days = 56,
                   Index others = 40);

// For groups that are fitted together.
void require_one_shape(const std::vector<Group>& groups);

Triangle without_masked_counts(const Triangle& triangle);

// The latest dates as a count model takes them: with nothing in the masked cells, no downward
// revisions, and a warning if they say little.
Triangle counts_to_fit(const Triangle& triangle, Index dates, Warnings warnings);

// The row on whose date the first count was reported; the number of dates if there is none.
Index first_report_date(const Triangle& triangle);

// The first date to draw: the earliest incomplete one, within Sampling::horizons.
Index first_drawn_date(const Triangle& triangle, const Sampling& sampling);

// The cells, with those of the forecast dates below. Past the known report dates, a day is closed
// if its weekday was in each of the last two weeks.
Table<Cell> with_forecast(const Table<Cell>& known, Index forecast, Step step);

// Date x delay: the log of the number of steps whose cases a cell holds. That is more than one
// just after closed cells.
Table<double> log_exposures(const Table<Cell>& cells);

// The covariates of `dates` reference dates from row `first` on, checked for length and values.
// Both tables come back with all their rows, even if they have no columns.
Covariates covariates_from(const Covariates& all, Index first, Index dates, Index max_delay);

// A result whose draws all equal the reported counts, from `first_date` to `forecast` past now.
Nowcast reported_only(const Triangle& triangle, Index first_date, Index draws, Index forecast = 0);

void validate_forecast(Index forecast);

// These warn if the window holds too little for the data, and not the model's priors, to decide.
void warn_if_few_cases(const Triangle& window, Warnings warnings);
void warn_if_delays_unseen(const Triangle& window, Warnings warnings);

}  // namespace belated
