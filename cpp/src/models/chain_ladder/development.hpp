#pragma once

#include <vector>

#include "belated/triangle.hpp"

namespace belated {

// Development ratios: a delay's new reports as a share of the count before it. They are learnt one
// report date at a time, so that the ratios of every past date come at no extra cost.
class Development {
 public:
  // `cells` allows for outages. Both it and the triangle must outlive this object.
  Development(const Triangle& triangle, const Table<Cell>& cells, double half_life, bool weekdays);

  // The age at which a report counts half in the lasting ratios.
  static double lasting_half_life(Step step, double half_life);

  // Takes in the next report date, which becomes now.
  void advance();

  const Triangle& triangle() const { return triangle_; }
  const Table<Cell>& cells() const { return cells_; }
  Index now() const { return now_; }
  bool weekdays() const { return weekdays_; }
  Index weekday(Index date) const { return weekdays_ ? triangle_.weekday(date) : 0; }

  // The ratios of additions and of withdrawals at a delay of 1 or more.
  double rise(Index date, Index delay) const {
    return cells_(date, delay) == Cell::closed ? 0 : rises_(delay, weekday(date + delay));
  }
  double fall(Index date, Index delay) const {
    return cells_(date, delay) == Cell::closed ? 0 : falls_[delay];
  }

  // How far, lately, a date's reports have strayed from what the ratios foretold the step before:
  // a variance on the log scale, beyond Poisson noise.
  double surprise() const;

 private:
  // Weighted sums of new reports, and of the counts before them. Delay x weekday of the report.
  struct Sums {
    Table<double> additions, withdrawals, bases;
    double kept;  // From one report date to the next.
  };

  void note_surprise();
  void take_in_reports();
  Table<double> weekday_multipliers() const;
  void estimate_ratios();

  const Triangle& triangle_;
  const Table<Cell>& cells_;
  bool weekdays_;
  Index now_ = -1;
  // Each reference date's count so far; NaN if its first report is masked.
  std::vector<double> counts_;
  Sums recent_, lasting_;
  Table<double> rises_;
  Eigen::ArrayXd unseen_rises_, falls_;
  double surprises_ = 0, surprise_weight_ = 0;
};

}  // namespace belated
