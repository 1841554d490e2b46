#include "belated/season.hpp"

#include <pybind11/numpy.h>

#include "bindings.hpp"
#include "engine/outcomes.hpp"
#include "interruptible.hpp"
#include "models/season/spline_grid.hpp"
#include "support/parallel.hpp"

namespace belated::bindings {
namespace {

using Eigen::VectorXd;

// A group's counts and its random stream.
using FitTask = std::pair<const SeasonCounts*, std::uint64_t>;
using FitOutcome = std::variant<Failure, SeasonFit>;
// A fit, and the start, end and step of its season.
using CurvesTask = std::tuple<const SeasonFit*, double, double, double>;

// Over long before anyone could press Ctrl-C, so a thread to wait on would only slow it.
bool is_quick(const SeasonCounts& data, const SeasonOptions& options, Index draws) {
  return data.times.size() <= 500 && data.uncertain.size() == 0 &&
         options.basis_size.value_or(0) <= 200 && draws <= 20'000;
}

std::vector<FitOutcome> fit_all(const std::vector<FitTask>& tasks, const SeasonOptions& options,
                                Index draws, std::uint64_t seed, int threads,
                                const py::function& advance) {
  std::vector<FitOutcome> outcomes(tasks.size());
  const auto fit_one = [&](Index index, Cancel cancel) {
    const auto& [data, stream] = tasks[index];
    try {
      outcomes[index] = fit_season(*data, options, {draws, seed, stream, 0, cancel});
    } catch (...) {
      outcomes[index] = current_failure();
    }
    return 1;
  };
  if (tasks.size() == 1 && is_quick(*tasks[0].first, options, draws)) {
    py::gil_scoped_release released;
    fit_one(0, nullptr);
  } else {
    run_interruptibly(static_cast<Index>(tasks.size()), threads, advance, fit_one);
  }
  return outcomes;
}

std::vector<std::optional<SeasonCurves>> tabulate(const std::vector<CurvesTask>& tasks,
                                                  int threads) {
  std::vector<std::optional<SeasonCurves>> curves(tasks.size());
  parallel_for(static_cast<Index>(tasks.size()), threads, [&](Index index) {
    const auto& [fit, start, end, step] = tasks[index];
    curves[index].emplace(fit->splines, start, end, step);
  });
  return curves;
}

// One list of the fields serves pickling both ways.
template <typename Fit>
auto fields(Fit& fit) {
  auto& splines = fit.splines;
  return std::tie(splines.degree, splines.lower, splines.upper, splines.cyclic, splines.level,
                  splines.ceiling, splines.coefficients, fit.lambda, fit.theta, fit.edf,
                  fit.log_likelihood, fit.weekday_effects, fit.converged, fit.unbounded_at);
}
using FitState = std::tuple<int, double, double, bool, double, double, Table<float>, double, double,
                            double, double, std::vector<double>, bool, std::optional<double>>;

void bind_fitting(py::module_& module) {
  using Number = std::optional<double>;
  py::class_<SeasonOptions>(module, "Options")
      .def(py::init([](std::optional<Index> basis_size, int degree, int penalty_order,
                       Number period, bool ubre, Number lambda, Number theta) {
        const Smoothing smoothing = ubre ? Smoothing::ubre : Smoothing::reml;
        SeasonOptions options{basis_size, degree, penalty_order, period, smoothing, lambda, theta};
        validate(options);
        return options;
      }));

  py::class_<SeasonCounts>(module, "Counts")
      .def(py::init<VectorXd, VectorXd, double, VectorXd, std::vector<int>, Table<double>>());

  py::class_<SeasonFit>(module, "Fit")
      .def_readonly("smoothing", &SeasonFit::lambda)
      .def_readonly("theta", &SeasonFit::theta)
      .def_readonly("edf", &SeasonFit::edf)
      .def_readonly("log_likelihood", &SeasonFit::log_likelihood)
      .def_readonly("weekday_effects", &SeasonFit::weekday_effects)
      .def_readonly("converged", &SeasonFit::converged)
      .def_readonly("unbounded_at", &SeasonFit::unbounded_at)
      .def_property_readonly("basis_size",
                             [](const SeasonFit& fit) { return fit.splines.coefficients.rows(); })
      .def("central_curve",
           [](const SeasonFit& fit, double start, double end, double step) {
             return SeasonCurves(mean_spline(fit.splines), start, end, step);
           })
      .def(py::pickle([](const SeasonFit& fit) { return FitState(fields(fit)); },
                      [](FitState state) {
                        SeasonFit fit;
                        fields(fit) = std::move(state);
                        return fit;
                      }));

  module.def("fit", fit_all);
}

}  // namespace

void bind_season(py::module_& module) {
  py::class_<SeasonCurves>(module, "Curves")
      .def(py::init<const Table<double>&, double, double, double, bool>())
      .def_property_readonly("wraps", &SeasonCurves::wraps)
      .def("times", &SeasonCurves::times)
      .def("heights", &SeasonCurves::heights, WithoutGil())
      .def("cumulative", &SeasonCurves::cumulative, WithoutGil())
      .def("total", &SeasonCurves::total)
      .def("time_of_share", &SeasonCurves::time_of_share, WithoutGil())
      .def("growth", &SeasonCurves::growth)
      .def("best_start", &SeasonCurves::best_start, WithoutGil())
      .def(
          "peak",
          [](const SeasonCurves& curves) {
            SeasonCurves::Peak peak = curves.peak();
            return std::pair(std::move(peak.time), std::move(peak.height));
          },
          WithoutGil());
  bind_fitting(module);
  module.def("tabulate", tabulate, WithoutGil());
}

}  // namespace belated::bindings
