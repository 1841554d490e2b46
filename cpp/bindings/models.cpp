#include "belated/additive.hpp"
#include "belated/chain_ladder.hpp"
#include "belated/pspline.hpp"
#include "bindings.hpp"

namespace belated::bindings {
namespace {

void bind_pspline(py::module_& module) {
  using Options = PSplineOptions;
  py::class_<Options>(module, "PSplineOptions")
      .def(py::init())
      .def_readwrite("prior_delay", &Options::prior_delay)
      .def_readwrite("first_day_cases", &Options::first_day_cases)
      .def_readwrite("lambda_time", &Options::lambda_time)
      .def_readwrite("lambda_delay", &Options::lambda_delay)
      .def_readwrite("theta", &Options::theta)
      .def_property(
          "aic", [](const Options& options) { return options.criterion == Criterion::aic; },
          [](Options& options, bool aic) {
            options.criterion = aic ? Criterion::aic : Criterion::bic;
          })
      .def_readwrite("order_time", &Options::order_time)
      .def_readwrite("order_delay", &Options::order_delay)
      .def_readwrite("window", &Options::window)
      .def_readwrite("kappa_unimodal", &Options::kappa_unimodal)
      .def_readwrite("kappa_boundary", &Options::kappa_boundary)
      .def_readwrite("kappa_effects", &Options::kappa_effects)
      .def_readwrite("kappa_surface", &Options::kappa_surface)
      .def_readwrite("weekdays", &Options::weekdays)
      .def_readwrite("covariates", &Options::covariates)
      .def_readwrite("breaks", &Options::breaks)
      .def_readwrite("max_iterations", &Options::max_iterations);

  py::class_<PSpline, Model, py::smart_holder>(module, "PSpline").def(py::init<Options>());

  py::class_<PSplineFit, Fit, py::smart_holder>(module, "PSplineFit")
      .def_readonly("first_date", &PSplineFit::first_date)
      .def_readonly("surface", &PSplineFit::surface)
      .def_readonly("expected", &PSplineFit::expected)
      .def_readonly("effects", &PSplineFit::effects)
      .def_readonly("effect_errors", &PSplineFit::effect_errors)
      .def_readonly("time_splines", &PSplineFit::time_splines)
      .def_readonly("delay_splines", &PSplineFit::delay_splines)
      .def_readonly("lambda_time", &PSplineFit::lambda_time)
      .def_readonly("lambda_delay", &PSplineFit::lambda_delay)
      .def_readonly("theta", &PSplineFit::theta)
      .def_readonly("edf", &PSplineFit::edf)
      .def_readonly("log_likelihood", &PSplineFit::log_likelihood)
      .def_readonly("penalised_log_likelihood", &PSplineFit::penalised_log_likelihood)
      .def_readonly("bic", &PSplineFit::bic)
      .def_readonly("aic", &PSplineFit::aic)
      .def_readonly("iterations", &PSplineFit::iterations);

  module.def("prior_delay", prior_delay);
}

void bind_additive(py::module_& module) {
  py::class_<Additive, Model, py::smart_holder>(module, "Additive")
      .def(py::init([](std::optional<Index> window, Index forecast, bool weekdays,
                       const Covariates& covariates) {
        return Additive({window, forecast, weekdays, covariates});
      }));

  py::class_<AdditiveFit, Fit, py::smart_holder>(module, "AdditiveFit")
      .def_readonly("first_date", &AdditiveFit::first_date)
      .def_readonly("surface", &AdditiveFit::surface)
      .def_readonly("expected", &AdditiveFit::expected)
      .def_readonly("terms", &AdditiveFit::terms)
      .def_readonly("deviations", &AdditiveFit::deviations)
      .def_readonly("band_starts", &AdditiveFit::band_starts)
      .def_readonly("thetas", &AdditiveFit::thetas)
      .def_readonly("effects", &AdditiveFit::effects)
      .def_readonly("effect_errors", &AdditiveFit::effect_errors)
      .def_readonly("edf", &AdditiveFit::edf)
      .def_readonly("log_likelihood", &AdditiveFit::log_likelihood)
      .def_readonly("iterations", &AdditiveFit::iterations);
}

void bind_chain_ladder(py::module_& module) {
  py::class_<ChainLadder, Model, py::smart_holder>(module, "ChainLadder")
      .def(py::init([](double half_life, bool weekdays, Index forecast, Eigen::VectorXd delay,
                       double cases, double spread) {
        return ChainLadder({half_life, weekdays, forecast, std::move(delay), cases, spread});
      }));

  py::class_<ChainLadderFit, Fit, py::smart_holder>(module, "ChainLadderFit")
      .def_readonly("first_date", &ChainLadderFit::first_date)
      .def_readonly("expected", &ChainLadderFit::expected)
      .def_readonly("spread", &ChainLadderFit::spread)
      .def_readonly("past_nowcasts", &ChainLadderFit::past_nowcasts);
}

}  // namespace

void bind_models(py::module_& module) {
  py::class_<Covariates>(module, "Covariates").def(py::init<Table<double>, Table<double>>());
  bind_pspline(module);
  bind_ensemble(module);
  bind_chain_ladder(module);
  bind_additive(module);
}

}  // namespace belated::bindings
