#include <doctest/doctest.h>

#include <cmath>

#include "models/hazard/spread.hpp"

using belated::hazard::Spread;

TEST_CASE("a hyperparameter that the data say nothing of keeps its half-normal prior") {
  // The logarithm u of a standard half-normal has the log density u - exp(2 u) / 2.
  const auto firmness = [](double u) { return Spread::firmness(u, 1 - std::exp(2 * u)); };
  const Spread spread{firmness(-1.1), firmness(0.7)};
  for (const double probability : {1e-4, 0.05, 0.5, 0.9, 0.9999}) {
    const double value = std::exp(spread.quantile(probability));
    CHECK(std::erf(value / std::sqrt(2.0)) == doctest::Approx(probability).epsilon(1e-7));
  }
}

TEST_CASE("a hyperparameter's quantiles are those of its density, however unequal its sides") {
  for (const Spread spread : {Spread{0.05, 400}, Spread{900, 0.05}}) {
    const auto area_up_to = [&](double end) {
      constexpr int panels = 200'000;
      double sum = 0;
      for (int panel = 0; panel < panels; ++panel) {
        const double excess = end * (panel + 0.5) / panels - 1;
        const double firmness = excess < 0 ? spread.firmness_below : spread.firmness_above;
        sum += std::exp(-excess - firmness * excess * excess / 2);
      }
      return sum * end / panels;
    };
    for (const double probability : {0.01, 0.3, 0.99}) {
      const double share = area_up_to(std::exp(spread.quantile(probability))) / area_up_to(20);
      CHECK(share == doctest::Approx(probability).epsilon(1e-4));
    }
  }
}
