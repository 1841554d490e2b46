#pragma once

#include <optional>
#include <string>
#include <vector>

#include "belated/covariates.hpp"
#include "belated/model.hpp"

// A penalised count regression with smoothing by marginal likelihood: docs/additive.md.
namespace belated {

struct AdditiveOptions {
  // The latest dates to fit. By default twice max_delay, but at least 56 days or 40 other steps.
  std::optional<Index> window;
  // Reference dates to estimate past now.
  Index forecast = 0;
  // Effects of the reference and report dates' weekdays, for daily steps.
  bool weekdays = true;
  Covariates covariates;
};

struct AdditiveFit : Fit {
  // The triangle's row at which the window, and the tables below, begin.
  Index first_date = 0;
  // Date x delay, forecast dates included: the mean without weekdays, covariates and single dates'
  // effects, and with them.
  Table<double> surface, expected;
  // The estimated standard deviation, on the log scale, of each of the model's terms.
  std::vector<std::string> terms;
  Eigen::VectorXd deviations;
  // Each band of delays has its own theta.
  std::vector<Index> band_starts;
  Eigen::VectorXd thetas;
  // Log rate ratios with their standard errors, laid out as in PSplineFit.
  Eigen::VectorXd effects, effect_errors;
  double edf = 0, log_likelihood = 0;
  int iterations = 0;
};

class Additive final : public Model {
 public:
  explicit Additive(AdditiveOptions options = {});

  // The result's fit is an AdditiveFit.
  Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const override;
  Nowcast replay(const Triangle& earlier, const Sampling& sampling,
                 const Fit* present) const override;

 private:
  Nowcast run(const Triangle& triangle, const Sampling& sampling,
              const AdditiveFit* borrowed) const;

  AdditiveOptions options_;
};

}  // namespace belated
