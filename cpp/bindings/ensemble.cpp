#include "belated/ensemble.hpp"

#include <utility>

#include "bindings.hpp"

namespace belated::bindings {
namespace {

// A member whose options do not suit the data, as Python found in preparing it.
class Unsuited final : public Model {
 public:
  explicit Unsuited(std::string reason) : reason_(std::move(reason)) {}

  Nowcast nowcast(const Triangle&, const Sampling&) const override {
    throw std::invalid_argument(reason_);
  }

 private:
  std::string reason_;
};

}  // namespace

void bind_ensemble(py::module_& module) {
  py::class_<Ensemble, Model, py::smart_holder>(module, "Ensemble")
      .def(py::init([](const std::vector<std::pair<std::string, std::shared_ptr<Model>>>& named) {
        std::vector<Ensemble::Member> members;
        for (const auto& [name, model] : named) members.push_back({name, model});
        return Ensemble(std::move(members));
      }))
      .def_static("anchored", [](const std::string& second_name, std::shared_ptr<Model> second,
                                 const std::string& anchor_name, std::shared_ptr<Model> anchor) {
        return Ensemble::anchored({second_name, std::move(second)},
                                  {anchor_name, std::move(anchor)});
      });

  py::class_<EnsembleFit, Fit, py::smart_holder>(module, "EnsembleFit")
      .def_readonly("weights", &EnsembleFit::weights)
      .def_readonly("members", &EnsembleFit::members)
      .def_readonly("past_nowcasts", &EnsembleFit::past_nowcasts);

  py::class_<Unsuited, Model, py::smart_holder>(module, "Unsuited").def(py::init<std::string>());
}

}  // namespace belated::bindings
