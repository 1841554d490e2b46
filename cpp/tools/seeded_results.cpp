// Prints what every model gives for one seed, so that .ci/platforms can compare platforms.
// A line is a name, a colon and numbers. The last word of the name is "fit" or "draws".

#include <cstdio>
#include <string>

#include "belated/season.hpp"
#include "examples.hpp"
#include "numeric/random/random.hpp"

namespace belated {
namespace {

const Sampling sampling{200, 11};

template <typename Values>
void print(const std::string& name, const Values& values) {
  std::printf("%s:", name.c_str());
  for (Index i = 0; i < values.size(); ++i) std::printf(" %.17g", values.data()[i]);
  std::printf("\n");
}

// A wave with overdispersed noise.
Table<double> noisy_counts(Index dates, Index delays, double peak) {
  Table<double> counts = examples::wave(dates, delays, peak);
  Random random(3);
  for (Index cell = 0; cell < counts.size(); ++cell) {
    counts.data()[cell] = random.negative_binomial(counts.data()[cell] + 0.2, 20);
  }
  return counts;
}

template <typename OwnFit, typename Finding>
void print_nowcast(const std::string& name, const Model& model, const Triangle& triangle,
                   Finding OwnFit::* finding) {
  const Nowcast result = model.nowcast(triangle, sampling);
  print(name + " fit", dynamic_cast<const OwnFit&>(*result.fit).*finding);
  print(name + " draws", result.draws);
}

void print_models(const std::string& data, const Triangle& triangle) {
  print_nowcast(data + " PSpline", PSpline(), triangle, &PSplineFit::expected);
  print_nowcast(data + " Additive", Additive(), triangle, &AdditiveFit::expected);
  print_nowcast(data + " ChainLadder", ChainLadder(), triangle, &ChainLadderFit::expected);
  print_nowcast(data + " Ensemble", Ensemble(), triangle, &EnsembleFit::weights);
  print_nowcast(data + " Hazard", Hazard(), triangle, &HazardFit::states);
}

void print_season() {
  SeasonCounts data;
  data.times = Eigen::VectorXd::LinSpaced(36, 1, 36);
  data.counts = noisy_counts(36, 1, 100);
  const SeasonFit fit = fit_season(data, {}, sampling);
  const SeasonCurves curves(fit.splines, 1, 36, 1);
  print("season curves fit", curves.heights(data.times));
  print("season onset fit", curves.time_of_share(0.025));
}

}  // namespace
}  // namespace belated

int main() {
  using namespace belated;
  print_models("daily", Triangle(noisy_counts(35, 8, 300)));
  print_models("weekly", Triangle(noisy_counts(20, 4, 6), Step::week));
  print_season();
}
