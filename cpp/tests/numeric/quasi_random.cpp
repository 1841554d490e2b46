#include "numeric/random/quasi_random.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "numeric/special.hpp"

using namespace belated;

TEST_CASE("quasi-random Poisson variates follow their distribution, whatever the normal one is") {
  const QuasiRandom points(20000, Random(1));
  for (const double mean : {0.01, 0.7, 9.9, 10.1, 60.0, 5000.0}) {
    for (const double z : {-2.0, 0.0, 1.0, 2.5}) {
      const double limit = std::max(std::floor(mean + z * std::sqrt(mean)), 0.0);
      double exact = 0;
      for (double k = 0; k <= limit; ++k)
        exact += std::exp(k * std::log(mean) - mean - log_gamma(k + 1));
      for (const int which : {0, 1}) {
        double below = 0, chosen = 0;
        for (Eigen::Index k = 0; k < points.size(); ++k) {
          if (points.normal(k) < 1) continue;
          below += points.poisson(k, which, mean) <= limit;
          ++chosen;
        }
        CHECK(chosen / 20000 == doctest::Approx(normal_cdf(-1)).epsilon(1e-3));
        CHECK(std::abs(below / chosen - exact) < 0.002);
      }
    }
  }
}
