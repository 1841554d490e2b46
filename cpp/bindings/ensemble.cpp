#include "belated/ensemble.hpp"

#include <map>
#include <utility>

#include "bindings.hpp"
#include "models/ensemble/weights.hpp"

namespace belated::bindings {
namespace {

// Stands in an ensemble for a model that Python has already run, on all groups together.
class Recorded final : public Model {
 public:
  // By a group's stream and the triangle's number of dates.
  using Key = std::pair<std::uint64_t, Index>;

  explicit Recorded(std::string failure) : failure_(std::move(failure)) {}

  void add(const Key& key, Index first_date, Table<double> draws,
           std::vector<std::string> warnings) {
    nowcasts_[key] = {std::move(draws), first_date, nullptr, std::move(warnings)};
  }

  Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const override {
    const auto found = nowcasts_.find({sampling.stream, triangle.dates()});
    if (found == nowcasts_.end() || found->second.draws.cols() < sampling.draws)
      throw FitError(failure_);
    Nowcast result = found->second;
    result.draws = found->second.draws.leftCols(sampling.draws);
    return result;
  }

 private:
  std::map<Key, Nowcast> nowcasts_;
  std::string failure_;
};

}  // namespace

void bind_ensemble(py::module_& module) {
  py::class_<Ensemble, Model, py::smart_holder>(module, "Ensemble")
      .def(py::init([](const std::vector<std::pair<std::string, std::shared_ptr<Model>>>& named) {
        std::vector<Ensemble::Member> members;
        for (const auto& [name, model] : named) members.push_back({name, model});
        return Ensemble(std::move(members));
      }));

  py::class_<EnsembleFit, Fit, py::smart_holder>(module, "EnsembleFit")
      .def_readonly("weights", &EnsembleFit::weights)
      .def_readonly("members", &EnsembleFit::members)
      .def_readonly("past_nowcasts", &EnsembleFit::past_nowcasts);

  py::class_<Recorded, Model, py::smart_holder>(module, "Recorded")
      .def(py::init<std::string>())
      .def("add", &Recorded::add);

  module.def("replay_ages", replay_ages);
}

}  // namespace belated::bindings
