#include "belated/triangle.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"

namespace belated {
namespace {

// Sums of such counts stay exact in a double.
constexpr double largest_count = 1e12;

}  // namespace

Triangle::Triangle(Table<double> counts, Step step, int first_weekday)
    : counts_(std::move(counts)),
      cells_(Table<Cell>::Constant(counts_.rows(), counts_.cols(), Cell::observed)),
      step_(step),
      first_weekday_(first_weekday) {
  settle_cells();
}

Triangle::Triangle(Table<double> counts, Table<Cell> cells, Step step, int first_weekday)
    : Triangle(std::move(counts), std::move(cells), step, first_weekday, {}, {}) {}

Triangle::Triangle(Table<double> counts, Table<Cell> cells, Step step, int first_weekday,
                   Eigen::VectorXd undated, Eigen::VectorXi report_days)
    : counts_(std::move(counts)),
      cells_(std::move(cells)),
      step_(step),
      first_weekday_(first_weekday),
      undated_(std::move(undated)),
      report_days_(std::move(report_days)) {
  settle_cells();
}

void Triangle::settle_cells() {
  require(counts_.size() > 0, "The triangle has ", counts_.rows(), " dates and ", counts_.cols(),
          " delays; it needs at least one of each.");
  require(cells_.rows() == counts_.rows() && cells_.cols() == counts_.cols(), "The cells are ",
          cells_.rows(), " x ", cells_.cols(), " but the counts are ", counts_.rows(), " x ",
          counts_.cols(), "; give both one shape.");
  require(step_ >= Step::day && step_ <= Step::year, "step is ", static_cast<int>(step_),
          "; it must be day (0), week (1), month (2), fortnight (3), quarter (4) or year (5).");
  require(first_weekday_ >= 0 && first_weekday_ < 7, "first_weekday is ", first_weekday_,
          "; it must lie between 0 (Monday) and 6 (Sunday).");
  const auto undated = undated_.array();
  require((undated.size() == 0 || undated.size() == dates()) &&
              (undated.abs() <= largest_count && undated == undated.round()).all(),
          "undated needs a whole number for each of the ", dates(), " dates, or none.");
  require(report_days_.size() == 0 || report_days_.size() == dates(),
          "report_days needs a day for each of the ", dates(), " dates, or none.");
  for (Index date = 0; date < dates(); ++date) {
    for (Index delay = 0; delay <= max_delay(); ++delay) {
      Cell& cell = cells_(date, delay);
      double& count = counts_(date, delay);
      require(cell <= Cell::masked, "Row ", date, ", delay ", delay, " has no valid cell state.");
      if (date + delay >= dates()) {
        if (cell != Cell::closed) cell = Cell::pending;
        count = 0;
      } else if (count != 0 || cell == Cell::pending) {
        require(cell != Cell::pending, "Row ", date, ", delay ", delay,
                " is pending, but its report date is not after now. Mark it masked or closed.");
        require(cell != Cell::closed, "Row ", date, ", delay ", delay, " is closed but holds ",
                count, " cases. Move them to the next report, or mark the cell masked.");
        require(std::abs(count) <= largest_count && count == std::trunc(count), "Row ", date,
                ", delay ", delay, " holds ", count, "; counts must be whole numbers within ",
                largest_count, " of 0.");
      }
    }
  }
}

Triangle Triangle::head(Index rows) const {
  require(rows >= 1 && rows <= dates(), "Cannot take ", rows, " of ", dates(), " dates.");
  return Triangle(counts_.topRows(rows), cells_.topRows(rows), step_, first_weekday_,
                  undated_.head(std::min(rows, undated_.size())),
                  report_days_.head(std::min(rows, report_days_.size())));
}

Triangle Triangle::tail(Index rows) const {
  require(rows >= 1 && rows <= dates(), "Cannot take ", rows, " of ", dates(), " dates.");
  return Triangle(counts_.bottomRows(rows), cells_.bottomRows(rows), step_, weekday(dates() - rows),
                  undated_.tail(std::min(rows, undated_.size())),
                  report_days_.tail(std::min(rows, report_days_.size())));
}

}  // namespace belated
