#include <pybind11/numpy.h>

#include <array>

#include "bindings.hpp"
#include "indicators/growth.hpp"
#include "indicators/renewal.hpp"

namespace belated::bindings {
namespace {

using OpenDraws = py::array_t<double, py::array::c_style | py::array::forcecast>;
// The complete dates' values, and the open dates' draws.
using SplitDraws = std::pair<std::vector<double>, OpenDraws>;
using EstimateRow = std::array<double, 4>;

indicators::Draws view_of(const SplitDraws& values) {
  const auto& [complete, open] = values;
  return {complete, open.data(), static_cast<int>(open.shape(0)), static_cast<int>(open.shape(1))};
}

EstimateRow row_of(const indicators::Estimate& found) {
  return {found.median, found.lower, found.upper, found.probability};
}

}  // namespace

void bind_indicators(py::module_& module) {
  using indicators::Renewal;

  module.def("growth_rate", [](const SplitDraws& counts, const SplitDraws& exposure,
                               const std::vector<double>& reported_shares, bool daily,
                               double sampling_variance, int window, double level, double fewest) {
    const indicators::Series series{view_of(counts), view_of(exposure), daily, sampling_variance,
                                    reported_shares};
    py::gil_scoped_release released;
    return row_of(indicators::growth_rate(series, window, level, fewest));
  });

  py::class_<Renewal>(module, "Renewal")
      .def(py::init<const std::vector<std::vector<double>>&, int, int>())
      .def_property_readonly("reach", &Renewal::reach)
      .def_property_readonly("first_date", &Renewal::first_date)
      .def("estimates", [](const Renewal& renewal, const SplitDraws& counts,
                           const SplitDraws& exposure, const std::vector<double>& reported_shares,
                           bool daily, int first, double level, double fewest) {
        const indicators::Series series{view_of(counts), view_of(exposure), daily, 1,
                                        reported_shares};
        py::gil_scoped_release released;
        std::vector<EstimateRow> rows;
        for (const auto& each : renewal.estimates(series, first, level, fewest)) {
          rows.push_back(row_of(each));
        }
        return rows;
      });
}

}  // namespace belated::bindings
