#include "numeric/special.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <initializer_list>

using namespace belated;

TEST_CASE("special functions agree with the standard library and known values") {
  for (const double x : {1e-3, 0.5, 1.0, 9.9, 10.0, 123.4, 1e9}) {
    CHECK(log_gamma(x) == doctest::Approx(std::lgamma(x)).epsilon(1e-12));
    CHECK(digamma(x + 1) == doctest::Approx(digamma(x) + 1 / x).epsilon(1e-11));
    CHECK(trigamma(x + 1) == doctest::Approx(trigamma(x) - 1 / (x * x)).epsilon(1e-9));
    CHECK(log_rising_ratio(x, 3) ==
          doctest::Approx(std::log1p(1 / x) + std::log1p(2 / x)).epsilon(1e-12));
  }
  CHECK(digamma(1) == doctest::Approx(-0.5772156649015329).epsilon(1e-12));
  CHECK(trigamma(1) == doctest::Approx(pi * pi / 6).epsilon(1e-12));
  for (const double x : {-7.0, -1.5, 0.0, 0.3, 4.0}) {
    CHECK(normal_quantile(normal_cdf(x)) == doctest::Approx(x).epsilon(1e-9));
  }
}
