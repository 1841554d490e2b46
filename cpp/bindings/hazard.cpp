#include <pybind11/native_enum.h>

#include <chrono>

#include "bindings.hpp"
#include "data/revisions.hpp"
#include "interruptible.hpp"
#include "models/hazard/whitened.hpp"
#include "support/checks.hpp"

namespace belated::bindings {
namespace {

using namespace belated::hazard;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

// Lets Ctrl-C through. It takes the GIL only now and then, so as not to hold up other threads.
Poll signal_poll() {
  using Clock = std::chrono::steady_clock;
  return [last = Clock::now()]() mutable {
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    const py::gil_scoped_acquire gil;
    stop_if_interrupted();
    last = Clock::now();
  };
}

template <typename Value>
void take(const py::handle& source, const char* name, Value& value) {
  value = source.attr(name).cast<Value>();
}

void take(const py::handle& source, const char* name, Design& design) {
  const py::object part = source.attr(name);
  if (part.is_none()) return;
  take(part, "matrix", design.matrix);
  take(part, "rows", design.rows);
}

// From belated._models.hazard.problem.Problem, whose fields have the same names.
Problem problem_from(const py::object& source, Distribution distribution) {
  Problem problem;
  problem.distribution = distribution;
  problem.cells = source.attr("cells").cast<Table<std::uint8_t>>().cast<Cell>();
  take(source, "groups", problem.groups);
  take(source, "past_dates", problem.past_dates);
  take(source, "counts", problem.counts);
  take(source, "missing_counts", problem.missing_counts);
  take(source, "negative_binomial", problem.negative_binomial);
  take(source, "generation_time", problem.generation_time);
  take(source, "latent_delay", problem.latent_delay);
  take(source, "growth", problem.growth);
  take(source, "ascertainment", problem.ascertainment);
  take(source, "delay_location", problem.delay_location);
  take(source, "delay_scale", problem.delay_scale);
  take(source, "reference_hazard", problem.reference);
  take(source, "report_hazard", problem.report);
  take(source, "missing", problem.missing);
  take(source, "replaced", problem.replaced);
  const py::object priors = source.attr("priors");
  take(priors, "mean", problem.priors.mean);
  take(priors, "sd", problem.priors.sd);
  take(priors, "previous", problem.priors.previous);
  take(priors, "pool", problem.priors.pool);
  take(priors, "logarithm", problem.priors.logarithm);
  take(priors, "hyper_mean", problem.hyperpriors.mean);
  take(priors, "hyper_sd", problem.hyperpriors.sd);
  take(priors, "hyper_term", problem.hyperpriors.term);
  take(priors, "hyper_level", problem.hyperpriors.level);
  validate(problem);
  return problem;
}

void require_position(const Problem& problem, const Vector& position) {
  require(position.size() == problem.effects(), "A position has ", problem.effects(),
          " entries, not ", position.size(), ".");
}

void bind_results(py::module_& module) {
  py::class_<Laplace>(module, "Laplace")
      .def_readonly("converged", &Laplace::converged)
      .def_readonly("hyperparameters", &Laplace::hyperparameters)
      .def_readonly("sd_below", &Laplace::sd_below)
      .def_readonly("sd_above", &Laplace::sd_above)
      .def_readonly("mode", &Laplace::mode)
      .def_readonly("precision", &Laplace::precision)
      .def_readonly("innovations", &Laplace::innovations)
      .def_readonly("innovation_slopes", &Laplace::innovation_slopes);

  py::class_<Draws>(module, "Draws")
      .def_readonly("states", &Draws::states)
      .def_readonly("hyperparameters", &Draws::hyperparameters)
      .def_readonly("converged", &Draws::converged);
}

void bind_problem(py::module_& module) {
  py::class_<Problem>(module, "Problem")
      .def(py::init(&problem_from))
      .def("log_density",
           [](const Problem& problem, const Vector& position, const Vector& hyperparameters) {
             require_position(problem, position);
             require(hyperparameters.size() == problem.hyperparameters(), "There are ",
                     problem.hyperparameters(), " hyperparameters.");
             Density density(problem);
             density.set_hyperparameters(hyperparameters);
             Vector gradient;
             const double value = density.at_position(position, gradient);
             return std::tuple(value, gradient, density.by_hyperparameters(), density.state());
           })
      .def(
          "fit_laplace",
          [](const Problem& problem, const Vector& start) {
            require_position(problem, start);
            return fit_laplace(problem, start, signal_poll());
          },
          WithoutGil())
      .def(
          "draw_laplace",
          [](const Problem& problem, const Laplace& fit, Index draws, std::uint64_t seed) {
            require_position(problem, fit.mode);
            return draw_laplace(problem, fit, draws, seed, signal_poll());
          },
          WithoutGil())
      .def(
          "draw_prior",
          [](const Problem& problem, Index draws, std::uint64_t seed) {
            return draw_prior(problem, draws, seed, signal_poll());
          },
          WithoutGil())
      .def(
          "draw_outstanding",
          [](const Problem& problem, const DrawsView& states, const DrawsView& hyperparameters,
             bool include_missing, std::uint64_t seed) {
            return draw_outstanding(problem, states, hyperparameters, include_missing, seed,
                                    signal_poll());
          },
          WithoutGil())
      .def(
          "delay_probabilities",
          [](const Problem& problem, const DrawsView& states, const Indices& rows) {
            return delay_probabilities(problem, states, rows, signal_poll());
          },
          WithoutGil())
      .def(
          "replicate",
          [](const Problem& problem, const DrawsView& states, const DrawsView& hyperparameters,
             std::uint64_t seed) {
            return hazard::replicate(problem, states, hyperparameters, seed, signal_poll());
          },
          WithoutGil())
      .def(
          "pointwise_log_likelihood",
          [](const Problem& problem, const DrawsView& states, const DrawsView& hyperparameters) {
            return pointwise_log_likelihood(problem, states, hyperparameters, signal_poll());
          },
          WithoutGil());
}

void bind_whitening(py::module_& module) {
  using Eigen::MatrixXd;
  py::class_<Whitening>(module, "Whitening")
      .def(py::init<Vector, MatrixXd, Vector, Vector, MatrixXd, MatrixXd>());

  py::class_<WhitenedDensity>(module, "WhitenedDensity")
      .def(py::init<const Problem&, const Whitening&>(), py::keep_alive<1, 2>(),
           py::keep_alive<1, 3>())
      .def(
          "__call__",
          [](WhitenedDensity& density, const Eigen::Ref<const Vector>& point) {
            std::pair<double, Vector> result;
            result.first = density.at(point, result.second);
            return result;
          },
          WithoutGil())
      .def(
          "draws_at",
          [](WhitenedDensity& density, const DrawsView& points) {
            return density.draws_at(points, signal_poll());
          },
          WithoutGil());
}

}  // namespace

void bind_hazard(py::module_& module) {
  py::native_enum<Distribution>(module, "Distribution", "enum.Enum")
      .value("none", Distribution::none)
      .value("lognormal", Distribution::lognormal)
      .value("gamma", Distribution::gamma)
      .value("exponential", Distribution::exponential)
      .value("loglogistic", Distribution::loglogistic)
      .finalize();

  module.def("without_downward_revisions", [](const Triangle& triangle) {
    Nowcast notes;
    const Table<double> counts = without_downward_revisions(triangle, Warnings(notes)).counts();
    return std::pair(counts, notes.warnings);
  });

  bind_results(module);
  bind_problem(module);
  bind_whitening(module);
}

}  // namespace belated::bindings
