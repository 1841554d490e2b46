#include "data/calendar.hpp"

#include <array>
#include <cmath>
#include <iomanip>

#include "support/checks.hpp"

// C++17 has no calendar, and gmtime is not safe between threads.
namespace belated {
namespace {

bool is_leap(int year) { return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0); }
int days_in(int year) { return is_leap(year) ? 366 : 365; }

}  // namespace

std::string report_date_text(const Triangle& triangle, Index age) {
  const Index row = triangle.dates() - 1 - age;
  if (triangle.report_days().size() == 0) return sentence("row ", row);
  int day = triangle.report_days()[row], year = 1970;
  while (day < 0) day += days_in(--year);
  while (day >= days_in(year)) day -= days_in(year++);
  const std::array<int, 12> lengths = {
      31, is_leap(year) ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  std::size_t month = 0;
  while (day >= lengths[month]) day -= lengths[month++];
  return sentence(year, "-", std::setfill('0'), std::setw(2), month + 1, "-", std::setw(2),
                  day + 1);
}

std::string horizon_text(Index horizon) {
  if (horizon == 0) return "the latest date";
  return sentence("the date ", horizon, horizon == 1 ? " step" : " steps", " before the latest");
}

bool near_year_end(const Triangle& triangle, Index row, double days) {
  constexpr double year = 365.2425, december_29 = 362;
  return triangle.report_days().size() > 0 &&
         std::abs(std::remainder(triangle.report_days()[row] - december_29, year)) <= days;
}

}  // namespace belated
