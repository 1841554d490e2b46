#pragma once

#include <string>
#include <vector>

#include "belated/model.hpp"

// An ensemble's warnings. There is a name for each member that gave a nowcast.
namespace belated {

// What every member says is about the data. Anything else is put down to the member that said it.
void pass_on_warnings(const std::vector<std::string>& names, const std::vector<Nowcast>& members,
                      bool anchored, Nowcast& result);

void warn_if_members_disagree(const std::vector<std::string>& names,
                              const std::vector<Nowcast>& members, const Triangle& triangle,
                              Nowcast& result);

}  // namespace belated
