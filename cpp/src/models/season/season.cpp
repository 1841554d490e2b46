#include "belated/season.hpp"

#include <algorithm>
#include <cmath>

#include "belated/quantiles.hpp"
#include "models/season/smoothing.hpp"
#include "regression/sampler.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

template <typename Values>
bool are_counts(const Values& values) {
  return (values.array() >= 0 && values.array() <= 1e12).all();
}

void validate(const SeasonCounts& data, const SeasonOptions& options) {
  const Index size = data.times.size();
  const auto weekdays = static_cast<Index>(data.weekdays.size());
  require(data.counts.size() == size && data.uncertain.rows() <= size &&
              (data.exposures.size() == 0 || data.exposures.size() == size) &&
              (weekdays == 0 || weekdays == size),
          "There are ", size, " times; counts, exposures and weekdays must have one value each.");
  require(data.times.allFinite(), "The times must be finite.");
  require(data.step > 0 && std::isfinite(data.step), "step is ", data.step,
          "; it must be finite and above 0.");
  require(are_counts(data.counts) && are_counts(data.uncertain),
          "The counts must lie between 0 and 1e12.");
  require(std::isfinite(data.exposures.sum()) && (data.exposures.array() > 0).all(),
          "The exposures must be finite and above 0.");
  for (const int weekday : data.weekdays) {
    require(weekday >= 0 && weekday < days_in_week, "A weekday is ", weekday, "; give 0 to 6.");
  }

  std::vector<double> times(data.times.begin(), data.times.end());
  if (options.period) {
    for (double& time : times) time -= std::floor(time / *options.period) * *options.period;
  }
  std::sort(times.begin(), times.end());
  const auto distinct = std::unique(times.begin(), times.end()) - times.begin();
  const int fewest = std::max(5, options.penalty_order + 2);
  require(distinct >= fewest, "There are counts at only ", distinct, " distinct time",
          distinct == 1 ? "" : "s", options.period ? " of the cycle" : "",
          "; a season needs at least ", fewest, ". Give a longer series, or shorter steps.");

  const double certain = data.counts.head(size - data.uncertain.rows()).sum();
  const bool drawn = data.uncertain.size() > 0 && data.uncertain.colwise().sum().minCoeff() > 0;
  require(data.counts.sum() > 0 && (certain > 0 || drawn), "All ", size,
          " counts are 0, so there is no season to time. Give a series that has cases.");
}

// Fills some columns of the splines' draws from the model's present fit. The weekdays' average
// goes into the curve, which then gives the mean day of a week.
void draw_splines(CurveModel& model, BlockRandom& random, Index first, Index count,
                  Table<float>& out) {
  const TileCholesky& precision = model.regression().precision();
  const Eigen::VectorXd& estimates = model.regression().state().coefficients;
  const Index splines = model.basis().size, rows = precision.shape().padded_size();
  Aligned<double> storage(rows *
                          round_up(std::min(count, kernels::draw_block), kernels::float_lanes));
  for (Index done = 0; done < count; done += kernels::draw_block) {
    const Index wanted = std::min(kernels::draw_block, count - done);
    Eigen::Map<Table<double>> block(storage.data(), rows, round_up(wanted, kernels::float_lanes));
    draw_deviations(precision, 0, block.cols(), random, block.data());
    if (estimates.size() > splines) {
      const auto effects =
          block.middleRows(splines, days_in_week).colwise() + estimates.tail(days_in_week);
      const Eigen::RowVectorXd mean = effects.array().exp().colwise().mean();
      block.topRows(splines).rowwise() += mean.array().log().matrix();
    }
    for (int spline = 0; spline < splines; ++spline) {
      constexpr double one = 1;
      alignas(64) float drawn[kernels::draw_block];
      kernels::active().combine({1, &spline, &one, estimates[spline]}, block.data(), block.cols(),
                                drawn);
      std::copy_n(drawn, wanted, &out(spline, first + done));
    }
  }
}

// Far above anything that the data allow, so it binds only where there are none.
double log_ceiling(const SeasonCounts& data) {
  Eigen::ArrayXd highest = data.counts;
  if (data.uncertain.size() > 0) {
    highest.tail(data.uncertain.rows()) = data.uncertain.rowwise().maxCoeff();
  }
  highest = (highest > 0).select(highest + 1, 0);
  if (data.exposures.size() > 0) highest /= data.exposures.array();
  return std::log(10 * highest.maxCoeff());
}

std::optional<double> find_unbounded(const SampledSplines& splines, const BSplines& basis,
                                     double step) {
  const Index draws = std::min<Index>(splines.coefficients.cols(), 512), points = 2 * basis.size;
  // A spline is never higher than its highest coefficient.
  if (splines.coefficients.leftCols(draws).maxCoeff() <= splines.ceiling) return std::nullopt;
  std::optional<double> found;
  Index most = std::max<Index>(draws / 50, 2);
  SparseRows rows;
  Eigen::RowVectorXf values(draws);
  for (Index point = 0; point <= points; ++point) {
    const double share = static_cast<double>(point) / static_cast<double>(points);
    const double time =
        within_counts(basis, step, basis.lower + share * (basis.upper - basis.lower));
    add_splines(basis, time, rows);
    rows.end_row();
    values.setZero();
    for (Index k = 0; k < rows.terms(point); ++k) {
      values += static_cast<float>(rows.values(point)[k]) *
                splines.coefficients.row(rows.columns(point)[k]).head(draws);
    }
    const Index held = (values.array() > static_cast<float>(splines.ceiling)).count();
    if (held <= most) continue;
    most = held;
    found = time;
  }
  return found;
}

// A row of figures about the model's fit: lambda, theta, edf, log-likelihood, weekday effects.
Eigen::RowVectorXd findings(CurveModel& model) {
  Regression& regression = model.regression();
  const Index weekdays = model.coefficients() - model.basis().size;
  Eigen::RowVectorXd row(4 + weekdays);
  row.head(4) << model.lambda(), model.theta(), regression.edf(), regression.log_likelihood();
  row.tail(weekdays) = regression.state().coefficients.tail(weekdays).array().exp();
  if (weekdays > 0) row.tail(weekdays) /= row.tail(weekdays).mean();
  return row;
}

void report_medians(const Table<double>& found, SeasonFit& fit) {
  const Eigen::VectorXd medians = quantiles(found.transpose(), {0.5});
  fit.lambda = medians[0];
  fit.theta = medians[1];
  fit.edf = medians[2];
  fit.log_likelihood = medians[3];
  fit.weekday_effects.assign(medians.begin() + 4, medians.end());
}

}  // namespace

void validate(const SeasonOptions& options) {
  require(options.degree >= 0 && options.degree <= highest_degree, "degree is ", options.degree,
          "; it must lie between 0 and ", highest_degree, ".");
  require(options.penalty_order >= 0 && options.penalty_order <= 6, "penalty_order is ",
          options.penalty_order, "; it must lie between 0 and 6.");
  const Index fewest = std::max({options.degree, options.penalty_order, 1}) + 1;
  const Index size = options.basis_size.value_or(fewest);
  require(size >= fewest && size <= 2000, "basis_size is ", size,
          "; with this degree and penalty order it must lie between ", fewest, " and 2000.");
  const double period = options.period.value_or(1), lambda = options.lambda.value_or(1);
  require(period > 0 && std::isfinite(period), "period is ", period,
          "; it must be finite and above 0.");
  require(lambda > 0 && std::isfinite(lambda), "lambda is ", lambda,
          "; it must be finite and above 0.");
  require(options.theta.value_or(1) > 0, "theta is ", options.theta.value_or(1),
          "; it must be above 0.");
}

SeasonFit fit_season(const SeasonCounts& data, const SeasonOptions& options,
                     const Sampling& sampling) {
  validate(options);
  validate(sampling);
  validate(data, options);
  CurveModel model(data, options, sampling.cancel);
  const BSplines& basis = model.basis();
  SeasonFit fit;
  fit.splines = {basis.degree,
                 basis.lower,
                 basis.upper,
                 basis.cyclic,
                 model.level(),
                 log_ceiling(data) - model.level(),
                 Table<float>(basis.size, sampling.draws)};

  // Multiple imputation: each draw of the uncertain counts is fitted as if it were the data, and
  // gives its share of the curves. The search for lambda and theta costs hundreds of fits, so runs
  // of draws share one; in a long series the last counts hardly move it.
  const bool uncertain = data.uncertain.size() > 0;
  const Index versions = uncertain ? std::min(data.uncertain.cols(), sampling.draws) : 1;
  const Index searches = std::min(versions, std::clamp<Index>(1500 / data.times.size(), 3, 15));
  Table<double> found(searches, 4 + model.coefficients() - basis.size);
  BlockRandom random{Random(sampling.seed, sampling.stream, Purpose::season_curves)};
  for (Index version = 0, searched = 0; version < versions; ++version) {
    if (uncertain) model.use_draw(version);
    if (version * searches >= searched * versions) {
      fit.converged &= fit_smoothest(model, options);
      found.row(searched++) = findings(model);
    } else {
      fit.converged &= model.fit(model.lambda(), model.theta());
    }
    fit.converged &= model.respect_zeros();
    const Index first = version * sampling.draws / versions;
    const Index last = (version + 1) * sampling.draws / versions;
    draw_splines(model, random, first, last - first, fit.splines.coefficients);
  }
  if (!std::isfinite(fit.splines.coefficients.sum())) {
    throw FitError(
        "The fitted curves are not finite. Give a smaller basis_size or a lower penalty_order.");
  }
  report_medians(found, fit);
  fit.unbounded_at = find_unbounded(fit.splines, basis, data.step);
  return fit;
}

}  // namespace belated
