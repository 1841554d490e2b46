#pragma once

#include <cmath>
#include <deque>
#include <functional>

#include "models/hazard/problem.hpp"

namespace belated::hazard {

// Multiplies a gradient by an approximate inverse of minus the Hessian.
using Preconditioner = std::function<Vector(const Vector&)>;
// Gives the value at a point, and fills in the gradient.
using Objective = std::function<double(const Vector&, Vector&)>;

// Limited-memory BFGS: corrects a preconditioner by what the latest steps showed.
class SecantMemory {
 public:
  void remember(const Vector& step, const Vector& fall_in_gradient);
  Vector direction(const Vector& gradient, const Preconditioner& precondition) const;

 private:
  struct Secant {
    Vector step, fall;
    double curvature;
  };
  std::deque<Secant> secants_;
};

struct Point {
  Vector at;
  Vector gradient;
  double value = 0;
};

// Climbs from an evaluated point, until the gain in sight is below `tolerance` or the steps run
// out. Returns whether it moved.
bool ascend(const Objective& objective, const Preconditioner& precondition, int most_steps,
            double tolerance, Point& point);

}  // namespace belated::hazard
