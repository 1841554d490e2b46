#pragma once

#include "models/hazard/problem.hpp"

namespace belated::hazard {

// The groups' latest dates, as the model takes them. Adds to the warnings in each group's result.
Observations observe(const std::vector<Group>& groups, const HazardOptions& options,
                     std::vector<Nowcast>& results, const std::atomic<bool>* cancel = nullptr);

// Numbers the design's effects, and gives each its prior and its starting value.
Problem assemble(const Observations& data, const HazardDesign& design);

}  // namespace belated::hazard
