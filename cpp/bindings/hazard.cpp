#include <pybind11/native_enum.h>

#include <chrono>

#include "bindings.hpp"
#include "models/hazard/assemble.hpp"
#include "models/hazard/whitened.hpp"
#include "support/checks.hpp"

namespace belated::bindings {
namespace {

using namespace belated::hazard;

// Lets Ctrl-C through. It takes the GIL only now and then, so as not to hold up other threads.
Poll signal_poll() {
  using Clock = std::chrono::steady_clock;
  return [last = Clock::now()]() mutable {
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    last = Clock::now();
  };
}

// A problem's arrays, by their names in Python's Problem and Priors.
template <typename Visit>
void for_each_array(Problem& problem, const Visit& visit) {
  visit("groups", problem.groups);
  visit("past_dates", problem.past_dates);
  visit("counts", problem.counts);
  visit("missing_counts", problem.missing_counts);
  visit("negative_binomial", problem.negative_binomial);
  visit("variance_power", problem.variance_power);
  visit("generation_time_variants", problem.generation_time_variants);
  visit("generation_time", problem.generation_time);
  visit("latent_delay", problem.latent_delay);
  visit("replaced", problem.replaced);
  visit("start", problem.start);
  visit("mean", problem.priors.mean);
  visit("sd", problem.priors.sd);
  visit("previous", problem.priors.previous);
  visit("pool", problem.priors.pool);
  visit("logarithm", problem.priors.logarithm);
  visit("length", problem.priors.length);
  visit("frequency", problem.priors.frequency);
  visit("hyper_mean", problem.hyperpriors.mean);
  visit("hyper_sd", problem.hyperpriors.sd);
  visit("hyper_term", problem.hyperpriors.term);
  visit("hyper_level", problem.hyperpriors.level);
}

constexpr std::pair<const char*, Design Problem::*> named_designs[] = {
    {"growth", &Problem::growth},
    {"ascertainment", &Problem::ascertainment},
    {"delay_location", &Problem::delay_location},
    {"delay_scale", &Problem::delay_scale},
    {"reference_hazard", &Problem::reference},
    {"report_hazard", &Problem::report},
    {"missing", &Problem::missing}};

Problem problem_from(const py::dict& fields, DelayDistribution distribution) {
  Problem problem;
  problem.distribution = distribution;
  problem.cells = fields["cells"].cast<Table<std::uint8_t>>().cast<Cell>();
  for_each_array(problem, [&](const char* name, auto& value) {
    value = py::cast<std::decay_t<decltype(value)>>(fields[name]);
  });
  for (const auto& [name, design] : named_designs) {
    const py::object part = fields[name];
    if (part.is_none()) continue;
    problem.*design = {part.attr("matrix").cast<Sparse>(), part.attr("rows").cast<Indices>()};
  }
  validate(problem);
  return problem;
}

std::pair<py::dict, py::dict> arrays_and_designs(Problem problem) {
  py::dict arrays, designs;
  arrays["cells"] = Table<std::uint8_t>(problem.cells.cast<std::uint8_t>());
  for_each_array(problem, [&](const char* name, auto& value) { arrays[name] = std::move(value); });
  for (const auto& [name, design] : named_designs) {
    const Design& part = problem.*design;
    if (part.present()) designs[name] = py::make_tuple(part.matrix, Indices(part.rows));
  }
  return {arrays, designs};
}

// Carries Python's own HazardFit through the core, which may drop it on any thread.
struct FormulaFit final : HazardFit {
  py::object findings;

  ~FormulaFit() override {
    const py::gil_scoped_acquire gil;
    findings = py::object();
  }
};

// Leaves the design and the sampling to the function that it is given.
class FormulaHazard final : public Hazard {
 public:
  FormulaHazard(const HazardOptions& options, py::function estimator, py::type data_error)
      : Hazard(options), estimator_(std::move(estimator)), data_error_(std::move(data_error)) {}

 private:
  Posterior estimate(const Observations& data, const Sampling& sampling) const override {
    const py::gil_scoped_acquire gil;
    try {
      const py::tuple found = estimator_(data, sampling);
      auto fit = std::make_shared<FormulaFit>();
      fit->findings = found[1];
      fit->converged = fit->findings.attr("converged").cast<bool>();
      fit->states = fit->findings.attr("_states").cast<Table<double>>();
      fit->hyperparameters = fit->findings.attr("_hyperparameters").cast<Table<double>>();
      return {found[0].cast<Problem>(), fit, found[2].cast<decltype(Posterior::warnings)>()};
    } catch (const py::error_already_set& error) {
      stop_if_cancelled(sampling.cancel);
      if (error.matches(PyExc_MemoryError)) throw std::bad_alloc();
      const std::string reason = py::str(error.value());
      require(!error.matches(data_error_), reason);
      require_option(!error.matches(PyExc_ValueError), reason);
      throw FitError(error.matches(PyExc_RuntimeError) ? reason : error.what());
    }
  }

  py::function estimator_;
  py::type data_error_;
};

void bind_hazard_model(py::module_& module) {
  py::class_<HazardOptions>(module, "Options")
      .def(py::init([](std::optional<Index> window, Index forecast, bool missing,
                       bool include_missing, bool reporting_faults) {
        return HazardOptions{
            window, forecast, missing, include_missing, default_hazard_design, reporting_faults};
      }))
      .def("observe", [](const HazardOptions& options, const std::vector<Triangle>& triangles) {
        std::vector<Group> groups;
        for (const Triangle& triangle : triangles) groups.push_back({&triangle});
        std::vector<Nowcast> results(groups.size());
        return observe(groups, options, results);
      });
  py::class_<Hazard, Model, py::smart_holder>(module, "Hazard").def(py::init());
  py::class_<FormulaHazard, Hazard, py::smart_holder>(module, "FormulaHazard")
      .def(py::init<const HazardOptions&, py::function, py::type>());
  py::class_<FormulaFit, Fit, py::smart_holder>(module, "FormulaFit")
      .def_readonly("findings", &FormulaFit::findings);

  py::class_<NormalPrior>(module, "Prior")
      .def(py::init())
      .def(py::init<double, double>())
      .def_readonly("mean", &NormalPrior::mean)
      .def_readonly("sd", &NormalPrior::sd);
  using Numbers = std::vector<int>;
  py::class_<HazardTerm>(module, "Term")
      .def(py::init<HazardPart, Sparse, std::vector<NormalPrior>, bool, Numbers, Numbers,
                    std::vector<bool>, std::optional<NormalPrior>, std::vector<double>>());
  py::class_<HazardDesign>(module, "Design")
      .def(py::init<std::vector<HazardTerm>, DelayDistribution, bool, Table<double>, Table<double>,
                    NormalPrior, NormalPrior, double, Table<double>>());
  py::class_<Observations>(module, "Observations")
      .def_readonly("first_date", &Observations::first_date)
      .def_readonly("past_dates", &Observations::past_dates)
      .def_property_readonly("dates", &Observations::dates)
      .def("assemble", assemble, WithoutGil());
}

void bind_results(py::module_& module) {
  py::class_<Laplace>(module, "Laplace")
      .def_readonly("hyperparameters", &Laplace::hyperparameters)
      .def_readonly("sds", &Laplace::sds)
      .def_readonly("mode", &Laplace::mode)
      .def_readonly("precision", &Laplace::precision)
      .def_readonly("prior_precisions", &Laplace::prior_precisions)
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
      .def("arrays_and_designs", arrays_and_designs)
      .def("log_density",
           [](const Problem& problem, const Vector& position, const Vector& hyperparameters) {
             require(position.size() == problem.effects(), "There are ", problem.effects(),
                     " effects.");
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
          [](const Problem& problem, const Sampling& sampling) {
            return fit_laplace(problem, cancel_poll(sampling));
          },
          WithoutGil())
      .def("draw_laplace", draw_laplace, WithoutGil())
      .def(
          "draw_outstanding",
          [](const Problem& problem, const DrawsView& states, const DrawsView& hyperparameters,
             bool include_missing, const Sampling& sampling) {
            return draw_outstanding(problem, states, hyperparameters, include_missing, false,
                                    sampling)
                .cases;
          },
          WithoutGil())
      .def(
          "draw_prior",
          [](const Problem& problem, Index draws, std::uint64_t seed) {
            return draw_prior(problem, draws, seed, signal_poll());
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
  py::native_enum<DelayDistribution>(module, "Distribution", "enum.Enum")
      .value("none", DelayDistribution::none)
      .value("lognormal", DelayDistribution::lognormal)
      .value("gamma", DelayDistribution::gamma)
      .value("exponential", DelayDistribution::exponential)
      .value("loglogistic", DelayDistribution::loglogistic)
      .finalize();
  py::native_enum<HazardPart>(module, "Part", "enum.Enum")
      .value("growth", HazardPart::growth)
      .value("ascertainment", HazardPart::ascertainment)
      .value("delay_location", HazardPart::delay_location)
      .value("delay_scale", HazardPart::delay_scale)
      .value("reference_hazard", HazardPart::reference_hazard)
      .value("report_hazard", HazardPart::report_hazard)
      .value("missing", HazardPart::missing)
      .finalize();

  bind_hazard_model(module);
  bind_results(module);
  bind_problem(module);
  bind_whitening(module);
}

}  // namespace belated::bindings
