#include "models/hazard/expectation.hpp"

#include <cmath>
#include <limits>
#include <vector>

namespace belated::hazard {
namespace {

// The log of the sum over lags of kernel(origin - lag, lag) exp(logs[origin - lag]).
double log_convolution(const Table<double>& kernel, const double* logs, Index origin,
                       double* shares) {
  if (kernel.cols() == 1 && kernel(origin, 0) == 1) {
    shares[0] = 1;
    return logs[origin];
  }
  double largest = -std::numeric_limits<double>::infinity();
  for (Index lag = 0; lag < kernel.cols(); ++lag) {
    if (kernel(origin - lag, lag) > 0) largest = std::max(largest, logs[origin - lag]);
  }
  double sum = 0;
  for (Index lag = 0; lag < kernel.cols(); ++lag) {
    const double weight = kernel(origin - lag, lag);
    shares[lag] = weight > 0 ? weight * std::exp(logs[origin - lag] - largest) : 0;
    sum += shares[lag];
  }
  for (Index lag = 0; lag < kernel.cols(); ++lag) shares[lag] /= sum;
  return largest + std::log(sum);
}

// Builds the rows of a sparse matrix, in any order, as sums of entries and of finished rows.
// Sums of Eigen's SparseVector give the same, but make a renewal model's fit about 10% slower.
class RowBuilder {
 public:
  RowBuilder(Index rows, Index columns)
      : rows_(rows), sums_(Vector::Zero(columns)), touched_(columns, false) {}

  void add(Index column, double value) {
    if (!touched_[column]) columns_.push_back(column);
    touched_[column] = true;
    sums_[column] += value;
  }

  void add_row(Index row, double weight) {
    for (const auto& [column, value] : rows_[row]) add(column, weight * value);
  }

  void finish(Index row) {
    std::sort(columns_.begin(), columns_.end());
    rows_[row].clear();
    for (const Index column : columns_) {
      rows_[row].emplace_back(column, sums_[column]);
      sums_[column] = 0;
      touched_[column] = false;
    }
    columns_.clear();
  }

  Sparse matrix() const {
    Sparse result(static_cast<Index>(rows_.size()), sums_.size());
    for (Index row = 0; row < result.rows(); ++row) {
      result.startVec(row);
      for (const auto& [column, value] : rows_[row]) result.insertBack(row, column) = value;
    }
    result.finalize();
    return result;
  }

 private:
  std::vector<std::vector<std::pair<Index, double>>> rows_;
  Vector sums_;
  std::vector<char> touched_;
  std::vector<Index> columns_;
};

}  // namespace

Expectation::Expectation(const Problem& problem)
    : problem_(problem),
      renewal_shares_(problem.growth.rows.size(), problem.seeds()),
      delay_shares_(problem.rows(), problem.latent_delay.cols()) {}

void Expectation::propagate(const Vector& input, bool replacing, Vector& state) {
  const Problem& p = problem_;
  const Index steps = p.latent_steps();
  state.resize(p.state_size());
  state.head(p.effects()) = input;
  double* latent = state.data() + p.latent_at(0, 0);
  for (Index group = 0; group < p.groups; ++group) {
    const Index first = group * steps;
    for (Index step = 0; step < p.seeds(); ++step) {
      latent[first + step] = input[group * p.seeds() + step];
    }
    for (Index step = p.seeds(); step < steps; ++step) {
      const Index place = growth_place(group, step);
      const Index replaced = replacing ? p.replaced[place] : -1;
      double level =
          log_convolution(p.generation_time, latent, first + step - 1, &renewal_shares_(place, 0));
      p.growth.for_entries(place, [&](Index j, double x) {
        if (j != replaced) level += x * input[j];
      });
      if (replaced >= 0) state[replaced] -= level;
      latent[first + step] = replaced >= 0 ? input[replaced] : level;
    }
    for (Index date = 0; date < p.dates(); ++date) {
      const Index row = group * p.dates() + date;
      double level = log_convolution(p.latent_delay, latent, first + steps - p.dates() + date,
                                     &delay_shares_(row, 0));
      p.ascertainment.for_entries(row, [&](Index j, double x) { level += x * input[j]; });
      state[p.expected_at(row)] = level;
    }
  }
}

void Expectation::pull_back(Vector& by_state, Vector& by_position) const {
  const Problem& p = problem_;
  const Index steps = p.latent_steps();
  by_position = by_state.head(p.effects());
  for (Index group = 0; group < p.groups; ++group) {
    double* latent = by_state.data() + p.latent_at(group, 0);
    for (Index date = 0; date < p.dates(); ++date) {
      const Index row = group * p.dates() + date;
      const double slope = by_state[p.expected_at(row)];
      p.ascertainment.for_entries(row, [&](Index j, double x) { by_position[j] += x * slope; });
      for (Index lag = 0; lag < delay_shares_.cols(); ++lag) {
        latent[steps - p.dates() + date - lag] += slope * delay_shares_(row, lag);
      }
    }
    for (Index step = steps - 1; step >= p.seeds(); --step) {
      const Index place = growth_place(group, step);
      const Index replaced = p.replaced[place];
      const double slope = replaced >= 0 ? -by_state[replaced] : latent[step];
      if (replaced >= 0) by_position[replaced] += latent[step];
      p.growth.for_entries(place, [&](Index j, double x) {
        if (j != replaced) by_position[j] += x * slope;
      });
      for (Index lag = 0; lag < p.seeds(); ++lag) {
        latent[step - 1 - lag] += slope * renewal_shares_(place, lag);
      }
    }
    for (Index step = 0; step < p.seeds(); ++step) {
      by_position[group * p.seeds() + step] += latent[step];
    }
  }
}

Sparse Expectation::jacobian() const {
  const Problem& p = problem_;
  const Index steps = p.latent_steps();
  RowBuilder rows(p.state_size(), p.effects());
  const auto copy = [&](Index row, Index column) {
    rows.add(column, 1);
    rows.finish(row);
  };
  for (Index effect = 0; effect < p.effects(); ++effect) copy(effect, effect);
  for (Index group = 0; group < p.groups; ++group) {
    for (Index step = 0; step < p.seeds(); ++step) {
      copy(p.latent_at(group, step), group * p.seeds() + step);
    }
    for (Index step = p.seeds(); step < steps; ++step) {
      const Index place = growth_place(group, step);
      const Index replaced = p.replaced[place];
      const double sign = replaced >= 0 ? -1 : 1;
      p.growth.for_entries(place, [&](Index j, double x) {
        if (j != replaced) rows.add(j, sign * x);
      });
      for (Index lag = 0; lag < p.seeds(); ++lag) {
        rows.add_row(p.latent_at(group, step - 1 - lag), sign * renewal_shares_(place, lag));
      }
      if (replaced >= 0) {
        copy(replaced, replaced);
        rows.add(replaced, 1);
      }
      rows.finish(p.latent_at(group, step));
    }
    for (Index date = 0; date < p.dates(); ++date) {
      const Index row = group * p.dates() + date;
      p.ascertainment.for_entries(row, [&](Index j, double x) { rows.add(j, x); });
      for (Index lag = 0; lag < delay_shares_.cols(); ++lag) {
        rows.add_row(p.latent_at(group, steps - p.dates() + date - lag), delay_shares_(row, lag));
      }
      rows.finish(p.expected_at(row));
    }
  }
  return rows.matrix();
}

}  // namespace belated::hazard
