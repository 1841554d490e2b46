#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>

#include "bindings.hpp"
#include "engine/outcomes.hpp"
#include "interruptible.hpp"
#include "support/checks.hpp"

namespace belated::bindings {
namespace {

using TaskTuple = std::tuple<const Model*, const Triangle*, std::uint64_t>;

// Tasks in a row that share a model are the groups of one triangle.
std::vector<Outcome> run(const std::vector<TaskTuple>& tasks, Index draws, std::uint64_t seed,
                         Index horizons, int threads, const py::function& advance) {
  struct Job {
    const Model* model;
    Index first_task;
    std::vector<Group> groups;
  };
  std::vector<Job> jobs;
  Index task = 0;
  for (const auto& [model, triangle, stream] : tasks) {
    if (jobs.empty() || jobs.back().model != model || !model->fits_groups_together()) {
      jobs.push_back({model, task, {}});
    }
    jobs.back().groups.push_back({triangle, stream});
    ++task;
  }
  const auto count = static_cast<Index>(jobs.size());
  const auto threads_each = static_cast<int>(count > 0 && count < threads ? threads / count : 1);
  validate(Sampling{draws, seed, 0, horizons});
  std::vector<Outcome> outcomes(tasks.size());
  run_interruptibly(count, threads, advance, [&](Index index, Cancel cancel) {
    const Job& job = jobs[index];
    std::vector<Outcome> own =
        outcomes_of(*job.model, job.groups, {draws, seed, 0, horizons, cancel, threads_each});
    std::move(own.begin(), own.end(), outcomes.begin() + job.first_task);
    return static_cast<Index>(own.size());
  });
  return outcomes;
}

}  // namespace

void bind_nowcast(py::module_& module) {
  py::native_enum<Step>(module, "Step", "enum.Enum")
      .value("day", Step::day)
      .value("week", Step::week)
      .value("month", Step::month)
      .value("fortnight", Step::fortnight)
      .value("quarter", Step::quarter)
      .value("year", Step::year)
      .finalize();

  py::class_<Triangle>(module, "Triangle")
      .def(py::init([](Table<double> counts, const Table<std::uint8_t>& cells, Step step,
                       int first_weekday, Eigen::VectorXd undated, Eigen::VectorXi report_days) {
        return Triangle(std::move(counts), cells.cast<Cell>(), step, first_weekday,
                        std::move(undated), std::move(report_days));
      }));

  py::class_<Sampling>(module, "Sampling")
      .def(py::init<Index, std::uint64_t>())
      .def_readonly("draws", &Sampling::draws)
      .def_readonly("seed", &Sampling::seed)
      .def_readonly("threads", &Sampling::threads)
      .def("stop_if_cancelled", [](const Sampling& own) { stop_if_cancelled(own.cancel); });

  py::class_<Fit, py::smart_holder>(module, "Fit").def_readonly("converged", &Fit::converged);

  py::class_<Nowcast>(module, "Nowcast")
      .def_readonly("draws", &Nowcast::draws)
      .def_readonly("first_date", &Nowcast::first_date)
      // As a plain attribute, the fit would keep the core's copy of the draws alive.
      .def_property_readonly(
          "fit", [](const Nowcast& result) { return result.fit; }, py::return_value_policy::copy)
      .def_readonly("warnings", &Nowcast::warnings)
      .def_readonly("warning_codes", &Nowcast::warning_codes)
      .def_readonly("warning_is_shared", &Nowcast::warning_is_shared);

  py::class_<Model, py::smart_holder>(module, "Model");

  py::class_<Failure>(module, "Failure")
      .def_readonly("reason", &Failure::reason)
      .def_readonly("bad_input", &Failure::bad_input)
      .def_property_readonly("blames_options", blames_options);

  module.def("run", run);
}

}  // namespace belated::bindings
