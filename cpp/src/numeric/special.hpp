#pragma once

// Special functions of positive arguments. std::lgamma is no option: it writes the global
// `signgam`, which is a data race between threads.
namespace belated {

inline constexpr double pi = 3.14159265358979323846;

// log Γ(x) less (x - ½) log x - x + ½ log 2π, for x of 10 and more.
double stirling_remainder(double x);
double log_gamma(double x);
double digamma(double x);
double trigamma(double x);

// log Γ(theta + count) - log Γ(theta) - count log theta, accurate for any size of theta.
double log_rising_ratio(double theta, double count);

double normal_cdf(double x);
double normal_quantile(double probability);

}  // namespace belated
