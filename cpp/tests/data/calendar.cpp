#include "data/calendar.hpp"

#include <doctest/doctest.h>

using namespace belated;

TEST_CASE("report dates are written as the calendar has them") {
  // The day numbers are NumPy's for these dates.
  const Eigen::VectorXi days{{-25509, -1, 0, 11016, 19782, 20088, 47541}};
  const char* dates[] = {"1900-02-28", "1969-12-31", "1970-01-01", "2000-02-29",
                         "2024-02-29", "2024-12-31", "2100-03-01"};
  const Table<double> counts = Table<double>::Zero(7, 1);
  const Triangle dated(counts, Table<Cell>::Constant(7, 1, Cell::observed), Step::day, 0, {}, days);
  for (Index row = 0; row < 7; ++row) {
    CHECK(report_date_text(dated, 6 - row) == dates[row]);
    CHECK(near_year_end(dated, row, 11) == (row == 1 || row == 2 || row == 5));
  }
  CHECK(report_date_text(Triangle(counts), 2) == "row 4");
  CHECK_FALSE(near_year_end(Triangle(counts), 2, 11));
}
