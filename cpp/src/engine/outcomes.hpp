#pragma once

#include <functional>

#include "belated/model.hpp"

// Between exceptions and outcomes. Cancelled alone is never an outcome.
namespace belated {

// Of the exception that is being handled.
Failure current_failure();

// What the work gives, or else why it threw.
Outcome outcome_of(const std::function<Nowcast()>& work);

// The nowcast, or else the failure thrown again.
Nowcast nowcast_of(Outcome outcome);

bool blames_options(const Failure& failure);

// The outcome of work(group's index, its own sampling) for each group, on Sampling::threads.
std::vector<Outcome> for_each_group(const std::vector<Group>& groups, const Sampling& sampling,
                                    const std::function<Nowcast(Index, const Sampling&)>& work);

// Model::nowcast_groups, where what the model throws is the failure of every group.
std::vector<Outcome> outcomes_of(const Model& model, const std::vector<Group>& groups,
                                 const Sampling& sampling);

}  // namespace belated
