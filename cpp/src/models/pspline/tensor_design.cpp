#include "models/pspline/tensor_design.hpp"

#include <algorithm>
#include <utility>

namespace belated {
namespace {

using kernels::lanes;

SparseRows sparse(const Table<double>& values, Index rows, Index first_column) {
  SparseRows result;
  for (Index row = 0; row < rows; ++row) {
    for (Index c = 0; c < values.cols(); ++c) result.add(first_column + c, values(row, c));
    result.end_row();
  }
  return result;
}

std::vector<Aligned<double>> in_lanes(const SparseRows& rows, Index first_column, Index effects) {
  std::vector<Aligned<double>> groups(round_up(effects) / lanes,
                                      Aligned<double>(rows.rows() * lanes));
  for (Index row = 0; row < rows.rows(); ++row) {
    for (Index k = 0; k < rows.terms(row); ++k) {
      const Index effect = rows.columns(row)[k] - first_column;
      groups[effect / lanes][row * lanes + effect % lanes] = rows.values(row)[k];
    }
  }
  return groups;
}

void clear(Aligned<double>& values) { std::fill(values.begin(), values.end(), 0.0); }

}  // namespace

TensorDesign::TensorDesign(Margin time, Margin delay, Covariates covariates)
    : time_(std::move(time)),
      delay_(std::move(delay)),
      covariates_(std::move(covariates)),
      time_stride_(delay_.splines <= time_.splines ? delay_.splines : 1),
      delay_stride_(delay_.splines <= time_.splines ? 1 : time_.splines),
      width_(round_up(delay_.steps())),
      pair_row_(round_up(4 * delay_.splines)),
      date_starts_{0},
      delay_first_(delay_.first),
      delay_pairs_(16 * width_),
      delay_basis_(delay_.splines * width_),
      date_rows_(sparse(covariates_.by_reference, time_.steps(), surface_size())),
      report_rows_(sparse(covariates_.by_report, time_.steps() + delay_.steps() - 1,
                          surface_size() + covariates_.by_reference.cols())),
      surface_(surface_size()),
      by_date_(time_.steps()),
      by_report_(time_.steps() + width_),
      scratch_(std::max(time_.splines * width_, lanes * delay_.splines)),
      pairs_(4 * time_.splines * pair_row_),
      cross_(lanes * surface_size()),
      date_sums_(lanes * time_.steps()) {
  for (Index t = 0; t < time_.steps(); ++t) {
    date_starts_.push_back(date_starts_.back() + std::min(width_, round_up(time_.steps() - t)));
  }
  delay_first_.resize(width_, delay_.first.back());
  for (Index d = 0; d < delay_.steps(); ++d) {
    const double* values = &delay_.values[4 * d];
    for (Index a = 0; a < 4; ++a) {
      delay_basis_[(delay_.first[d] + a) * width_ + d] = values[a];
      for (Index b = 0; a + b < 4; ++b)
        delay_pairs_[16 * d + 4 * a + b] = values[a] * values[a + b];
    }
  }
  date_lanes_ = in_lanes(date_rows_, surface_size(), effects());
  report_lanes_ = in_lanes(report_rows_, surface_size(), effects());
}

kernels::Tensor TensorDesign::view() const {
  return {time_.steps(),
          time_.splines,
          delay_.splines,
          delay_.steps(),
          width_,
          date_starts_.data(),
          time_.first.data(),
          time_.values.data(),
          delay_first_.data(),
          delay_.values.data(),
          delay_pairs_.data(),
          delay_basis_.data()};
}

void TensorDesign::add_surface(SparseRows& rows, Index date, Index delay) const {
  for (Index a = 0; a < 4; ++a) {
    for (Index b = 0; b < 4; ++b) {
      rows.add(coefficient(time_.first[date] + a, delay_.first[delay] + b),
               time_.values[4 * date + a] * delay_.values[4 * delay + b]);
    }
  }
}

Table<double> TensorDesign::log_surface(const double* coefficients) const {
  Table<double> by_spline = Table<double>::Zero(time_.splines, delay_.steps());
  for (Index i = 0; i < time_.splines; ++i) {
    for (Index d = 0; d < delay_.steps(); ++d) {
      for (Index b = 0; b < 4; ++b) {
        by_spline(i, d) +=
            delay_.values[4 * d + b] * coefficients[coefficient(i, delay_.first[d] + b)];
      }
    }
  }
  Table<double> surface = Table<double>::Zero(time_.steps(), delay_.steps());
  for (Index t = 0; t < time_.steps(); ++t) {
    for (Index a = 0; a < 4; ++a) {
      surface.row(t) += time_.values[4 * t + a] * by_spline.row(time_.first[t] + a);
    }
  }
  return surface;
}

Table<double> TensorDesign::log_effects(const double* coefficients) const {
  Eigen::RowVectorXd by_report(report_rows_.rows());
  for (Index s = 0; s < by_report.size(); ++s) by_report[s] = report_rows_.dot(s, coefficients);
  Table<double> sums(time_.steps(), delay_.steps());
  for (Index t = 0; t < time_.steps(); ++t) {
    sums.row(t) = by_report.segment(t, delay_.steps()).array() + date_rows_.dot(t, coefficients);
  }
  return sums;
}

TilePattern TensorDesign::pattern() const {
  TilePattern pattern(surface_size() + effects(), surface_size());
  for (Index i = 0; i < time_.splines; ++i) {
    for (Index j = 0; j < delay_.splines; ++j) {
      for (Index a = 0; a < 4 && i + a < time_.splines; ++a) {
        for (Index b = 0; b < 4 && j + b < delay_.splines; ++b) {
          pattern.include(coefficient(i, j), coefficient(i + a, j + b));
          pattern.include(coefficient(i, j + b), coefficient(i + a, j));
        }
      }
      for (Index effect = 0; effect < effects(); ++effect) {
        pattern.include(coefficient(i, j), surface_size() + effect);
      }
    }
  }
  return pattern;
}

void TensorDesign::predict(const double* coefficients, double* log_means) {
  for (Index i = 0; i < time_.splines; ++i) {
    for (Index j = 0; j < delay_.splines; ++j) {
      surface_[i * delay_.splines + j] = coefficients[coefficient(i, j)];
    }
  }
  clear(by_report_);
  for (Index t = 0; t < time_.steps(); ++t) {
    by_date_[t] = date_rows_.dot(t, coefficients);
    by_report_[t] = report_rows_.dot(t, coefficients);
  }
  kernels::active().tensor_predict(view(), surface_.data(), by_date_.data(), by_report_.data(),
                                   scratch_.data(), log_means);
}

void TensorDesign::project(const double* cells, double* coefficients) {
  kernels::active().tensor_project(view(), cells, scratch_.data(), surface_.data(), by_date_.data(),
                                   by_report_.data());
  for (Index i = 0; i < time_.splines; ++i) {
    for (Index j = 0; j < delay_.splines; ++j) {
      coefficients[coefficient(i, j)] = surface_[i * delay_.splines + j];
    }
  }
  std::fill_n(coefficients + surface_size(), effects(), 0.0);
  for (Index t = 0; t < time_.steps(); ++t) {
    date_rows_.spread(t, by_date_[t], coefficients);
    report_rows_.spread(t, by_report_[t], coefficients);
  }
}

void TensorDesign::plan_moves(const TileShape& shape) {
  for (Index i = 0; i < time_.splines; ++i) {
    for (Index a = 0; a < 4 && i + a < time_.splines; ++a) {
      for (Index j = 0; j < delay_.splines; ++j) {
        for (Index b = 0; b < 4 && j + b < delay_.splines; ++b) {
          const auto from = static_cast<int>((4 * i + a) * pair_row_ + 4 * j + b);
          const auto move = [&](Index row, Index column) {
            moves_.push_back({from, static_cast<int>(shape.offset(row, column))});
          };
          move(coefficient(i, j), coefficient(i + a, j + b));
          if (a > 0 && b > 0) move(coefficient(i, j + b), coefficient(i + a, j));
        }
      }
    }
  }
}

void TensorDesign::add_information(const double* weights, TileMatrix& matrix) {
  if (moves_.empty()) plan_moves(matrix.shape());
  clear(pairs_);
  kernels::active().tensor_pairs(view(), weights, scratch_.data(), pairs_.data());
  double* entries = matrix.data();
  for (const Move& move : moves_) entries[move.to] += pairs_[move.from];
  if (effects() > 0) add_covariate_information(weights, matrix);
}

void TensorDesign::add_covariate_information(const double* weights, TileMatrix& matrix) {
  const Index first_by_report = surface_size() + covariates_.by_reference.cols();
  for (Index group = 0; group * lanes < effects(); ++group) {
    clear(cross_);
    clear(date_sums_);
    kernels::active().tensor_cross(view(), {date_lanes_[group].data(), report_lanes_[group].data()},
                                   weights, scratch_.data(), cross_.data(), date_sums_.data());
    for (Index c = 0; c < std::min(lanes, effects() - group * lanes); ++c) {
      const Index effect = surface_size() + group * lanes + c;
      for (Index i = 0; i < time_.splines; ++i) {
        for (Index j = 0; j < delay_.splines; ++j) {
          matrix(effect, coefficient(i, j)) += cross_[lanes * (i * delay_.splines + j) + c];
        }
      }
      for (Index other = surface_size(); other < std::min(effect + 1, first_by_report); ++other) {
        for (Index t = 0; t < time_.steps(); ++t) {
          matrix(effect, other) +=
              covariates_.by_reference(t, other - surface_size()) * date_sums_[lanes * t + c];
        }
      }
    }
  }
  // Two covariates of the report date meet through the weights' sum over each report date.
  clear(by_report_);
  for (Index t = 0; t < time_.steps(); ++t) {
    using Cells = Eigen::Map<const Eigen::VectorXd>;
    Eigen::Map<Eigen::VectorXd>(&by_report_[t], cells_of(t)) +=
        Cells(weights + date_starts_[t], cells_of(t));
  }
  for (Index s = 0; s < time_.steps(); ++s) matrix.add_outer(report_rows_, s, by_report_[s]);
}

}  // namespace belated
