#include "belated/additive.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/plausibility.hpp"
#include "data/window.hpp"
#include "development/releases.hpp"
#include "models/additive/terms.hpp"
#include "regression/sampler.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

constexpr int max_iterations = 100;

// Delays that share a theta: 0, 1, 2-3, 4-7 and so on.
Index theta_class(Index delay) {
  Index number = 0;
  for (; delay > 0; delay /= 2) ++number;
  return number;
}

// The cells of one date and one band of delays that are in the same state, taken as one.
struct PooledCells {
  double count = 0, exposure = 0;
  Index middle = 0;  // Their mean delay.
};

// Twice a long max_delay would be mostly complete dates, which cost much and add little.
Index window_of(const Triangle& triangle, std::optional<Index> asked) {
  const Index usual = usual_window(triangle, asked);
  return asked ? usual
               : std::min(usual, triangle.max_delay() + additive_constants.longest_unpooled);
}

// The model of one window, from its cells to its draws.
class Problem {
 public:
  Problem(const Triangle& window, Index first_date, const AdditiveOptions& options,
          const std::vector<Release>& releases)
      : window_(window),
        cells_(
            with_forecast(cells_to_learn_from(window, releases), options.forecast, window.step())),
        offsets_(log_exposures(cells_)),
        covariates_(
            covariates_from(options.covariates, first_date, cells_.rows(), window.max_delay())),
        layout_(window, cells_.rows(), options.weekdays,
                covariates_.by_reference.cols() + covariates_.by_report.cols()),
        terms_(additive_terms(layout_, window, covariates_)),
        design_(observe(), layout_.size(), layout_.banded()),
        regression_(design_, std::move(observations_), std::move(terms_.penalties)),
        marginal_(regression_, design_, terms_.priors) {}

  // With `borrowed`, only the coefficients are estimated.
  void fit(AdditiveFit& found, const AdditiveFit* borrowed, const std::atomic<bool>* cancel) {
    const Index bands = regression_.likelihood().classes();
    if (borrowed != nullptr && borrowed->terms == terms_.names &&
        borrowed->thetas.size() == bands) {
      regression_.set_state({layout_.starting_coefficients(), borrowed->thetas});
      found.converged = marginal_.fit_at(borrowed->deviations, cancel);
    } else {
      regression_.set_state(
          {layout_.starting_coefficients(), Eigen::VectorXd::Constant(bands, 20)});
      found.converged = marginal_.estimate(max_iterations, cancel);
    }
    coefficients_ = marginal_.posterior_mean();
    describe(found);
  }

  Table<double> draw(Index first_date, const Sampling& sampling, Warnings warnings) {
    PendingCells pending;
    for (Index date = first_date; date < cells_.rows(); ++date) {
      for (std::size_t band = 0; band + 1 < layout_.band_starts.size(); ++band) {
        const PooledCells pool = pooled(date, band, Cell::pending);
        if (pool.exposure == 0) continue;
        layout_.add_cell(pending.cells, date, pool.middle);
        pending.end_cell(
            log_means_(date, pool.middle) - offsets_(date, pool.middle) + std::log(pool.exposure),
            regression_.state().thetas[theta_class(layout_.band_starts[band])]);
      }
      pending.end_date();
    }
    pending.use_coefficients_as_features(layout_.size());
    pending.limit_means(window_.counts(), warnings);
    return pending.draw(marginal_.precision(), sampling);
  }

 private:
  PooledCells pooled(Index date, std::size_t band, Cell state) const {
    PooledCells pool;
    Index cells = 0, delays = 0;
    for (Index delay = layout_.band_starts[band]; delay < layout_.band_starts[band + 1]; ++delay) {
      if (cells_(date, delay) != state) continue;
      if (state == Cell::observed) pool.count += window_.counts()(date, delay);
      pool.exposure += offsets_(date, delay) == 0 ? 1 : std::exp(offsets_(date, delay));
      delays += delay;
      ++cells;
    }
    if (cells > 0) pool.middle = delays / cells;
    return pool;
  }

  // Gathers the observed cells, theta by theta, and returns their rows of the design.
  SparseRows observe() {
    SparseRows rows;
    const std::vector<Index>& starts = layout_.band_starts;
    for (std::size_t band = 0; band + 1 < starts.size(); ++band) {
      for (Index date = 0; date + starts[band] < window_.dates(); ++date) {
        const PooledCells pool = pooled(date, band, Cell::observed);
        if (pool.exposure == 0) continue;
        observations_.add(pool.count, std::log(pool.exposure));
        layout_.add_cell(rows, date, pool.middle);
        rows.end_row();
      }
      if (band + 2 < starts.size() && theta_class(starts[band + 1]) == theta_class(starts[band]))
        continue;
      observations_.end_class();
      while (rows.rows() < observations_.size()) rows.end_row();
    }
    return rows;
  }

  void describe(AdditiveFit& found) {
    log_means_ = offsets_;
    SparseRows row;
    for (Index date = 0; date < cells_.rows(); ++date) {
      for (Index delay = 0; delay < cells_.cols(); ++delay) {
        row.clear();
        layout_.add_cell(row, date, delay);
        row.end_row();
        log_means_(date, delay) += row.dot(0, coefficients_.data());
      }
    }
    found.expected = (cells_.array() == Cell::closed).select(0, log_means_.array().exp());
    found.surface = smooth_means();
    found.terms = terms_.names;
    found.deviations = marginal_.deviations();
    found.thetas = regression_.state().thetas;
    for (const Index start : layout_.band_starts) {
      const bool first = theta_class(start) == static_cast<Index>(found.band_starts.size());
      if (first && start < cells_.cols()) found.band_starts.push_back(start);
    }
    found.edf = marginal_.edf();
    found.log_likelihood = regression_.log_likelihood();
    found.iterations = regression_.iterations();

    const SparseRows effects = effect_contrasts();
    found.effects.resize(effects.rows());
    found.effect_errors.resize(effects.rows());
    for (Index k = 0; k < effects.rows(); ++k) {
      found.effects[k] = effects.dot(k, coefficients_.data());
      found.effect_errors[k] = std::sqrt(marginal_.covariance().quadratic_form(effects, k));
    }
  }

  // With the trend and the pace in place of each date's own effect, and no weekdays.
  Table<double> smooth_means() const {
    Table<double> logs = log_means_ - offsets_;
    const auto own = [&](const Layout::Columns& whole, const Layout::Columns& smooth, Index date) {
      return coefficients_[whole[date]] - coefficients_[smooth[date]];
    };
    for (Index date = 0; date < logs.rows(); ++date) {
      for (Index delay = 0; delay < logs.cols(); ++delay) {
        logs(date, delay) -= own(layout_.level, layout_.trend, date);
        if (layout_.pooled(delay)) continue;
        logs(date, delay) -= own(layout_.report, layout_.pace, date + delay);
        const auto pair = static_cast<std::size_t>(7 * delay + window_.weekday(date));
        if (pair < layout_.weekday_by_delay.size())
          logs(date, delay) -= coefficients_[layout_.weekday_by_delay[pair]];
      }
    }
    return logs.array().exp();
  }

  SparseRows effect_contrasts() const {
    SparseRows rows;
    const auto add_effects = [&](Index first, Index count) {
      for (Index k = first; k < first + count; ++k) {
        rows.add(layout_.effects[k], 1);
        rows.end_row();
      }
    };
    add_effects(0, covariates_.by_reference.cols());
    for (std::size_t day = 1; day < layout_.report_weekday.size(); ++day) {
      rows.add(layout_.report_weekday[day], 1);
      rows.add(layout_.report_weekday[0], -1);
      rows.end_row();
    }
    add_effects(covariates_.by_reference.cols(), covariates_.by_report.cols());
    return rows;
  }

  const Triangle& window_;
  Table<Cell> cells_;
  Table<double> offsets_;
  Covariates covariates_;
  Layout layout_;
  Terms terms_;
  Observations observations_;  // Until the regression takes them.
  SparseDesign design_;
  Regression regression_;
  MarginalFit marginal_;
  Eigen::VectorXd coefficients_;
  Table<double> log_means_;
};

}  // namespace

Additive::Additive(AdditiveOptions options) : options_(std::move(options)) {
  validate_forecast(options_.forecast);
}

Nowcast Additive::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  return run(triangle, sampling, nullptr);
}

Nowcast Additive::replay(const Triangle& earlier, const Sampling& sampling,
                         const Fit* present) const {
  return run(earlier, sampling, dynamic_cast<const AdditiveFit*>(present));
}

Nowcast Additive::run(const Triangle& triangle, const Sampling& sampling,
                      const AdditiveFit* borrowed) const {
  validate(sampling);
  auto fit = std::make_shared<AdditiveFit>();
  Nowcast result = reported_only(triangle, first_drawn_date(triangle, sampling), sampling.draws,
                                 options_.forecast);
  const Triangle window =
      counts_to_fit(triangle, window_of(triangle, options_.window), Warnings(result));
  fit->first_date = triangle.dates() - window.dates();

  const Screening screening = screen_releases(triangle, sampling.cancel);
  std::vector<Release> releases = screening.releases;
  // The terms by report date absorb a backlog, and without it a young series has too little to fit.
  std::replace(releases.begin(), releases.end(), Release::backlog, Release::ordinary);
  warn_of_releases(triangle, screening, Warnings(result));
  Problem problem(window, fit->first_date, options_, releases);
  problem.fit(*fit, borrowed, sampling.cancel);
  if (!fit->converged) Warnings(result).add("not-converged", not_converged(max_iterations));
  result.draws += problem.draw(result.first_date - fit->first_date, sampling, Warnings(result));
  warn_if_implausible(triangle, result);
  result.fit = fit;
  return result;
}

}  // namespace belated
