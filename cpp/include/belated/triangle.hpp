#pragma once

#include <Eigen/Core>
#include <cstdint>

namespace belated {

using Index = Eigen::Index;

// A row for each reference date.
template <typename Scalar>
using Table = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

enum class Step { day, week, month, fortnight, quarter, year };

// What is known of one reference date at one delay.
enum class Cell : std::uint8_t {
  observed = 0,  // Its count is known, and models learn from it.
  pending = 1,   // Its report date lies after now: models draw it.
  closed = 2,    // No report comes out on its date, past or future; its cases join the next one.
  masked = 3,    // Its count is part of the reported total, but models learn nothing from it.
};

// One group's new reports by reference date and delay. The last row is now.
class Triangle {
 public:
  // Cells whose report date lies after now are pending, whatever they hold; the rest are observed.
  // Counts are whole numbers, negative for a downward revision. `first_weekday` is that of row 0,
  // with Monday 0, and matters for daily steps only.
  explicit Triangle(Table<double> counts, Step step = Step::day, int first_weekday = 0);

  // The same, with some cells closed or masked. Past now, all but the closed cells are pending.
  Triangle(Table<double> counts, Table<Cell> cells, Step step, int first_weekday);

  // The same, with `undated` and `report_days` as described below. Either may be empty.
  Triangle(Table<double> counts, Table<Cell> cells, Step step, int first_weekday,
           Eigen::VectorXd undated, Eigen::VectorXi report_days);

  Index dates() const { return counts_.rows(); }
  Index max_delay() const { return counts_.cols() - 1; }
  Step step() const { return step_; }
  int weekday(Index date) const { return static_cast<int>((first_weekday_ + date) % 7); }

  // Zero in pending and closed cells.
  const Table<double>& counts() const { return counts_; }
  const Table<Cell>& cells() const { return cells_; }
  Eigen::VectorXd reported() const { return counts_.rowwise().sum(); }
  // Cases with no reference date, by the row of their report date. It may be empty.
  const Eigen::VectorXd& undated() const { return undated_; }
  // For each row, the day on which it was now, counted from 1970-01-01. If it is empty, warnings
  // give no dates, and no model knows when Christmas is.
  const Eigen::VectorXi& report_days() const { return report_days_; }

  // What was known when row `dates - 1` was now.
  Triangle head(Index dates) const;

  // The latest `dates` rows.
  Triangle tail(Index dates) const;

 private:
  void settle_cells();

  Table<double> counts_;
  Table<Cell> cells_;
  Step step_;
  int first_weekday_;
  Eigen::VectorXd undated_;
  Eigen::VectorXi report_days_;
};

}  // namespace belated
