#include "models/ensemble/doubts.hpp"

#include <algorithm>
#include <iomanip>

#include "data/calendar.hpp"
#include "models/ensemble/constants.hpp"
#include "models/ensemble/interval.hpp"
#include "support/warnings.hpp"

namespace belated {
namespace {

bool holds(const std::vector<std::string>& texts, const std::string& text) {
  return std::find(texts.begin(), texts.end(), text) != texts.end();
}

// The pooled result is checked for itself, and an anchor takes downward revisions as they are.
bool concerns_result(const std::string& code, bool anchored) {
  return code != "far-above-reports" && code != "vague-nowcast" &&
         !(anchored && code == "revisions-moved");
}

}  // namespace

void pass_on_warnings(const std::vector<std::string>& names, const std::vector<Nowcast>& members,
                      bool anchored, Nowcast& result) {
  for (std::size_t member = 0; member < members.size(); ++member) {
    const Nowcast& nowcast = members[member];
    for (std::size_t w = 0; w < nowcast.warnings.size(); ++w) {
      const std::string &text = nowcast.warnings[w], code = warning_code(nowcast, w);
      const bool unanimous = std::all_of(members.begin(), members.end(), [&](const Nowcast& each) {
        return holds(each.warnings, text);
      });
      const std::string line = unanimous ? text : sentence(names[member], ": ", text);
      if (holds(result.warnings, line) || !concerns_result(code, anchored)) continue;
      Warnings(result, warning_scope(nowcast, w)).add(code, line);
    }
  }
}

void warn_if_members_disagree(const std::vector<std::string>& names,
                              const std::vector<Nowcast>& members, const Triangle& triangle,
                              Nowcast& result) {
  const EnsembleConstants constants;
  for (Index date = triangle.dates() - 1; date >= result.first_date; --date) {
    std::vector<Interval> intervals;
    for (const Nowcast& each : members)
      intervals.emplace_back(sorted_row(each.draws, date - each.first_date));
    const auto [low, high] = std::minmax_element(
        intervals.begin(), intervals.end(),
        [](const Interval& a, const Interval& b) { return a.median < b.median; });
    const bool apart = high->median > low->upper || low->median < high->lower;
    if (!apart || high->median < constants.wide_ratio * low->median + constants.wide_margin)
      continue;
    Warnings(result).add("members-disagree", "The models disagree widely about ",
                         horizon_text(triangle.dates() - 1 - date), ": ",
                         names[low - intervals.begin()], " expects ", std::fixed,
                         std::setprecision(0), low->median, " cases and ",
                         names[high - intervals.begin()], " ", high->median,
                         ". Reporting may have changed; treat this nowcast with care.");
    return;
  }
}

}  // namespace belated
