#pragma once

#include <vector>

#include "belated/model.hpp"
#include "models/chain_ladder/outlook.hpp"

namespace belated {

// Date x draw: scores by which each date's draws are put in order, so that dates move together as
// their past errors did. Each draw is a random blend of the past dates. The blends depend on the
// seed alone, so groups that never see each other also move together just as far as their errors
// have. The sum of the first `leading` dates decides which draws are extreme. Beyond that, a date's
// scores do not depend on the dates that follow it.
Table<double> joint_scores(const std::vector<Outlook>& dates, Index leading,
                           const Sampling& sampling, const LadderConstants& constants);

}  // namespace belated
