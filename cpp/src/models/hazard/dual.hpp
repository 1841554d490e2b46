#pragma once

#include <cmath>

namespace belated::hazard {

// A number with its derivatives by a delay distribution's location and log scale.
struct Dual {
  double value;
  double by_location;
  double by_scale;

  Dual(double number = 0, double location_slope = 0, double scale_slope = 0)
      : value(number), by_location(location_slope), by_scale(scale_slope) {}

  // f(*this), given f and its derivative here.
  Dual chain(double result, double slope) const {
    return {result, slope * by_location, slope * by_scale};
  }
};

inline Dual operator+(const Dual& a, const Dual& b) {
  return {a.value + b.value, a.by_location + b.by_location, a.by_scale + b.by_scale};
}

inline Dual operator-(const Dual& a, const Dual& b) {
  return {a.value - b.value, a.by_location - b.by_location, a.by_scale - b.by_scale};
}

inline Dual operator*(double a, const Dual& b) { return b.chain(a * b.value, a); }

inline Dual operator*(const Dual& a, const Dual& b) {
  return {a.value * b.value, a.by_location * b.value + a.value * b.by_location,
          a.by_scale * b.value + a.value * b.by_scale};
}

inline Dual operator/(const Dual& a, const Dual& b) {
  const double inverse = 1 / b.value;
  const double ratio = a.value * inverse;
  return (a - ratio * b).chain(ratio, inverse);
}

inline Dual exp(const Dual& a) {
  const double result = std::exp(a.value);
  return a.chain(result, result);
}

inline Dual log(const Dual& a) { return a.chain(std::log(a.value), 1 / a.value); }

}  // namespace belated::hazard
