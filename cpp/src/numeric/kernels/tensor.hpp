#pragma once

#include "numeric/kernels/lanes.hpp"

// Array arithmetic (Currie, Durbán and Eilers 2006) on the four non-zero splines of each margin.
namespace belated::kernels::BELATED_INSTRUCTION_SET {

BELATED_HELPER Size padded_length(const Tensor& tensor, Size t) {
  return tensor.date_starts[t + 1] - tensor.date_starts[t];
}

// Visits each run of a date's delays that share their four splines.
template <typename Visit>
BELATED_HELPER void for_each_run(const Tensor& tensor, Size t, const Visit& visit) {
  const Size length = smaller(padded_length(tensor, t), smaller(tensor.delays, tensor.dates - t));
  for (Size begin = 0, end = 0; begin < length; begin = end) {
    while (end < length && tensor.delay_first[end] == tensor.delay_first[begin]) ++end;
    visit(tensor.delay_first[begin], begin, end);
  }
}

BELATED_KERNEL void tensor_predict(const Tensor& tensor, const double* coefficients,
                                   const double* by_date, const double* by_report, double* scratch,
                                   double* log_means) {
  const Size width = tensor.width;
  for (Size i = 0; i < tensor.time_splines; ++i) {
    for (Size d = 0; d < width; d += lanes) {
      Lane sum = Lane::Zero();
      for (Size j = tensor.delay_first[d]; j < tensor.delay_first[d + lanes - 1] + 4; ++j) {
        sum += at(tensor.delay_basis + j * width + d) * coefficients[i * tensor.delay_splines + j];
      }
      at(scratch + i * width + d) = sum;
    }
  }
  for (Size t = 0; t < tensor.dates; ++t) {
    const double* rows = scratch + tensor.time_first[t] * width;
    const double* values = tensor.time_values + 4 * t;
    double* out = log_means + tensor.date_starts[t];
    for (Size d = 0, length = padded_length(tensor, t); d < length; d += lanes) {
      Lane sum = at(by_report + t + d) + by_date[t];
      for (Size a = 0; a < 4; ++a) sum += at(rows + a * width + d) * values[a];
      at(out + d) = sum;
    }
  }
}

BELATED_KERNEL void tensor_project(const Tensor& tensor, const double* cells, double* scratch,
                                   double* coefficients, double* by_date, double* by_report) {
  const Size width = tensor.width;
  clear(scratch, tensor.time_splines * width);
  clear(by_report, tensor.dates + width);
  // Dates a whole lane apart touch the same lanes of by_report, so no load straddles two stores.
  for (Size phase = 0; phase < lanes; ++phase) {
    for (Size t = phase; t < tensor.dates; t += lanes) {
      double* rows = scratch + tensor.time_first[t] * width;
      const double* values = tensor.time_values + 4 * t;
      const double* in = cells + tensor.date_starts[t];
      Lane total = Lane::Zero();
      for (Size d = 0, length = padded_length(tensor, t); d < length; d += lanes) {
        const Lane cell = at(in + d);
        total += cell;
        at(by_report + t + d) += cell;
        for (Size a = 0; a < 4; ++a) at(rows + a * width + d) += cell * values[a];
      }
      by_date[t] = total.sum();
    }
  }
  for (Size j = 0, begin = 0, end = 0; j < tensor.delay_splines; ++j) {
    while (begin < width && tensor.delay_first[begin + lanes - 1] + 3 < j) begin += lanes;
    while (end < width && tensor.delay_first[end] <= j) end += lanes;
    for (Size i = 0; i < tensor.time_splines; ++i) {
      Lane sum = Lane::Zero();
      for (Size d = begin; d < end; d += lanes) {
        sum += at(scratch + i * width + d) * at(tensor.delay_basis + j * width + d);
      }
      coefficients[i * tensor.delay_splines + j] = sum.sum();
    }
  }
}

BELATED_KERNEL void tensor_pairs(const Tensor& tensor, const double* weights, double* scratch,
                                 double* pairs) {
  const Size row = (4 * tensor.delay_splines + lanes - 1) / lanes * lanes;
  for (Size t = 0; t < tensor.dates; ++t) {
    const double* weight = weights + tensor.date_starts[t];
    clear(scratch, row);
    Size filled = 0;
    for_each_run(tensor, t, [&](Size j, Size begin, Size end) {
      Lane low = Lane::Zero(), high = Lane::Zero();
      for (Size d = begin; d < end; ++d) {
        low += at(tensor.delay_pairs + 16 * d) * weight[d];
        high += at(tensor.delay_pairs + 16 * d + lanes) * weight[d];
      }
      at(scratch + 4 * j) += low;
      at(scratch + 4 * j + lanes) += high;
      filled = 4 * j + 16;
    });
    const double* values = tensor.time_values + 4 * t;
    double* target = pairs + 4 * tensor.time_first[t] * row;
    for (Size k = 0; k < filled; k += lanes) {
      for (Size a = 0; a < 4; ++a) {
        const Lane scaled = at(scratch + k) * values[a];
        for (Size b = 0; a + b < 4; ++b) {
          at(target + (4 * a + b) * row + k) += scaled * values[a + b];
        }
      }
    }
  }
}

BELATED_KERNEL void tensor_cross(const Tensor& tensor, const CovariateLanes& covariates,
                                 const double* weights, double* scratch, double* cross,
                                 double* by_date) {
  for (Size t = 0; t < tensor.dates; ++t) {
    const double* weight = weights + tensor.date_starts[t];
    const Lane of_date = at(covariates.by_date + lanes * t);
    clear(scratch, lanes * tensor.delay_splines);
    Size filled = 0;
    for_each_run(tensor, t, [&](Size j, Size begin, Size end) {
      Lane sums[4];
      for (Size a = 0; a < 4; ++a) sums[a] = at(scratch + lanes * (j + a));
      for (Size d = begin; d < end; ++d) {
        const Lane weighted = (of_date + at(covariates.by_report + lanes * (t + d))) * weight[d];
        for (Size a = 0; a < 4; ++a) sums[a] += weighted * tensor.delay_values[4 * d + a];
      }
      for (Size a = 0; a < 4; ++a) at(scratch + lanes * (j + a)) = sums[a];
      filled = j + 4;
    });
    const double* values = tensor.time_values + 4 * t;
    double* target = cross + lanes * tensor.time_first[t] * tensor.delay_splines;
    Lane total = Lane::Zero();  // The splines sum to one.
    for (Size j = 0; j < filled; ++j) {
      const Lane sum = at(scratch + lanes * j);
      total += sum;
      for (Size a = 0; a < 4; ++a) {
        at(target + lanes * (a * tensor.delay_splines + j)) += sum * values[a];
      }
    }
    at(by_date + lanes * t) += total;
  }
}

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
