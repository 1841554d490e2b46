// Nowcasts one daily series with the P-spline and with the default model.
//
// Standard input holds the numbers of dates and delays, the first date's weekday (Monday is 0), and
// then the counts, a date at a time.

#include <belated/ensemble.hpp>
#include <belated/pspline.hpp>
#include <belated/quantiles.hpp>
#include <iostream>
#include <stdexcept>
#include <utility>

belated::Triangle read_triangle(std::istream& input) {
  belated::Index dates = 0, delays = 0;
  int first_weekday = 0;
  if (!(input >> dates >> delays >> first_weekday) || dates < 1 || delays < 1) {
    throw std::invalid_argument("Begin with the numbers of dates and delays, and a weekday.");
  }
  belated::Table<double> counts(dates, delays);
  for (double& count : counts.reshaped<Eigen::RowMajor>()) {
    if (!(input >> count)) throw std::invalid_argument("Give a count for every date and delay.");
  }
  return belated::Triangle(std::move(counts), belated::Step::day, first_weekday);
}

void print_nowcast(const char* name, const belated::Model& model,
                   const belated::Triangle& triangle) {
  belated::Sampling sampling;
  sampling.seed = 1;
  const belated::Nowcast result = model.nowcast(triangle, sampling);
  for (const std::string& warning : result.warnings) std::cerr << "Warning: " << warning << '\n';

  const belated::Table<double> limits = belated::quantiles(result.draws, {0.5, 0.05, 0.95});
  for (belated::Index row = 0; row < limits.rows(); ++row) {
    std::cout << name << ',' << result.first_date + row << ',' << result.draws.row(row).mean();
    for (const double limit : limits.row(row)) std::cout << ',' << limit;
    std::cout << '\n';
  }
}

int main() {
  try {
    const belated::Triangle triangle = read_triangle(std::cin);
    std::cout.precision(15);
    std::cout << "model,date,mean,median,lower,upper\n";
    print_nowcast("pspline", belated::PSpline(), triangle);
    print_nowcast("default", belated::Ensemble(), triangle);
  } catch (const std::exception& error) {
    std::cerr << "Error: " << error.what() << '\n';
    return 1;
  }
}
