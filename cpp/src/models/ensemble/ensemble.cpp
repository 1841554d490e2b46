#include "belated/ensemble.hpp"

#include <algorithm>
#include <utility>

#include "belated/additive.hpp"
#include "belated/chain_ladder.hpp"
#include "data/plausibility.hpp"
#include "data/window.hpp"
#include "engine/outcomes.hpp"
#include "models/ensemble/doubts.hpp"
#include "models/ensemble/pool.hpp"
#include "models/ensemble/weights.hpp"
#include "numeric/random/random.hpp"

namespace belated {
namespace {

using Members = std::vector<Ensemble::Member>;

// Enough for the few quantiles that score a past nowcast.
constexpr Index replay_draws = 128;

// What the members made of one group. Masked counts must move neither the weights nor the pooling,
// so they are left out of all that is held here, and added to the pooled draws.
struct GroupNowcasts {
  Triangle triangle;
  std::vector<std::size_t> members = {};  // Those that gave a nowcast.
  std::vector<Nowcast> nowcasts = {};
  std::optional<Failure> first_failure = {};
  Nowcast result = {};
  std::optional<Scoreboard> scoreboard = {};  // Only if there are members to compare.

  // The incomplete dates.
  Index horizons() const { return triangle.dates() - nowcasts.front().first_date; }

  // Null if the member failed, or has no rival.
  const Nowcast* compared(std::size_t member) const {
    const auto found = std::find(members.begin(), members.end(), member);
    return scoreboard && found != members.end() ? &nowcasts[found - members.begin()] : nullptr;
  }
};

// Each member draws independently of the others, and the weights need all the incomplete dates.
Sampling member_sampling(Sampling sampling, std::size_t member, Index draws) {
  sampling.draws = draws;
  sampling.seed = Random(sampling.seed, member, Purpose::member_seeds).bits();
  sampling.horizons = 0;
  return sampling;
}

void add_masked_counts(Nowcast& nowcast, const Triangle& whole, const Triangle& unmasked,
                       double sign) {
  const Index dates = whole.dates() - nowcast.first_date;
  const Eigen::VectorXd masked =
      (whole.counts() - unmasked.counts()).bottomRows(dates).rowwise().sum();
  if (masked.any()) nowcast.draws.topRows(dates).colwise() += sign * masked;
}

Nowcast checked(Outcome outcome, const Triangle& triangle, Index draws) {
  Nowcast nowcast = nowcast_of(std::move(outcome));
  require(nowcast.draws.cols() == draws && nowcast.first_date == first_drawn_date(triangle, {}) &&
              nowcast.first_date + nowcast.draws.rows() >= triangle.dates(),
          "It did not give ", draws, " draws of each incomplete date.");
  if (!nowcast.draws.allFinite()) throw FitError("Its draws are not finite.");
  return nowcast;
}

std::vector<GroupNowcasts> run_members(const Members& members, const std::vector<Group>& groups,
                                       const Sampling& sampling) {
  std::vector<GroupNowcasts> all;
  for (const Group& group : groups) all.push_back({without_masked_counts(*group.triangle)});
  for (std::size_t member = 0; member < members.size(); ++member) {
    const Model& model = *members[member].model;
    std::vector<Outcome> outcomes =
        outcomes_of(model, groups, member_sampling(sampling, member, sampling.draws));
    const bool fails_as_one =
        model.fits_groups_together() &&
        std::all_of(outcomes.begin(), outcomes.end(),
                    [](const Outcome& each) { return std::holds_alternative<Failure>(each); });
    for (std::size_t g = 0; g < groups.size(); ++g) {
      GroupNowcasts& own = all[g];
      Outcome outcome =
          outcome_of([&] { return checked(std::move(outcomes[g]), own.triangle, sampling.draws); });
      if (const auto* failure = std::get_if<Failure>(&outcome)) {
        if (blames_options(*failure)) std::rethrow_exception(failure->cause);
        if (!own.first_failure) own.first_failure = *failure;
        Warnings(own.result, fails_as_one ? Warnings::all_groups : Warnings::own_group)
            .add("member-failed", members[member].name, " failed and is left out of the ensemble. ",
                 failure->reason);
        continue;
      }
      own.members.push_back(member);
      own.nowcasts.push_back(std::get<Nowcast>(std::move(outcome)));
      add_masked_counts(own.nowcasts.back(), *groups[g].triangle, own.triangle, -1);
    }
  }
  return all;
}

// Scores the members' nowcasts as of `age` steps before now.
void replay_members(const Members& members, std::vector<Group> groups, const Sampling& sampling,
                    Index age, std::vector<GroupNowcasts>& all) {
  std::vector<Triangle> earlier;
  for (const auto& own : all) earlier.push_back(own.triangle.head(own.triangle.dates() - age));
  for (std::size_t g = 0; g < groups.size(); ++g) groups[g].triangle = &earlier[g];
  std::vector<std::vector<Nowcast>> past(groups.size());
  for (std::size_t member = 0; member < members.size(); ++member) {
    const auto compares = [&](const GroupNowcasts& own) { return own.compared(member) != nullptr; };
    if (std::none_of(all.begin(), all.end(), compares)) continue;
    const Model& model = *members[member].model;
    const auto replay_group = [&](Index g, const Sampling& own) {
      const Nowcast* present = all[g].compared(member);
      return present ? model.replay(earlier[g], own, present->fit.get()) : Nowcast{};
    };
    const Sampling replaying = member_sampling(sampling, member, replay_draws);
    std::vector<Outcome> outcomes = model.fits_groups_together()
                                        ? outcomes_of(model, groups, replaying)
                                        : for_each_group(groups, replaying, replay_group);
    for (std::size_t g = 0; g < groups.size(); ++g) {
      auto* nowcast = std::get_if<Nowcast>(&outcomes[g]);
      if (nowcast == nullptr || !compares(all[g]) || !nowcast->draws.allFinite()) continue;
      past[g].push_back(std::move(*nowcast));
    }
  }
  // Members compare only on dates that all have. `past_nowcasts` shows how many.
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (all[g].scoreboard && past[g].size() == all[g].members.size()) {
      all[g].scoreboard->add(age, past[g]);
    }
  }
}

Pooled pool_by_scores(GroupNowcasts& own, const Sampling& sampling) {
  if (!own.scoreboard) own.scoreboard.emplace(own.triangle, own.nowcasts);
  Index dates = own.nowcasts.front().draws.rows();
  for (const Nowcast& each : own.nowcasts) dates = std::min(dates, each.draws.rows());
  std::vector<Table<double>> draws;
  for (const Nowcast& each : own.nowcasts) draws.emplace_back(each.draws.topRows(dates));
  const Table<double> weights = own.scoreboard->weights();
  return {pool(draws, weights, own.horizons(), sampling), weights, own.scoreboard->past_nowcasts()};
}

Nowcast combine(const Members& members, bool anchored, GroupNowcasts own, const Triangle& triangle,
                const Sampling& sampling) {
  if (own.members.empty()) return nowcast_of(*own.first_failure);
  anchored &= own.members.size() == 2;
  const Pooled pooled = anchored ? pool_on_anchor(own.nowcasts[0].draws, own.nowcasts[1].draws,
                                                  own.horizons(), own.triangle, sampling)
                                 : pool_by_scores(own, sampling);
  auto fit = std::make_shared<EnsembleFit>();
  fit->past_nowcasts = pooled.past_dates;
  fit->members.resize(members.size());
  fit->weights = Table<double>::Zero(pooled.weights.rows(), static_cast<Index>(members.size()));
  std::vector<std::string> names;
  for (std::size_t k = 0; k < own.members.size(); ++k) {
    const Nowcast& each = own.nowcasts[k];
    names.push_back(members[own.members[k]].name);
    fit->members[own.members[k]] = each.fit;
    fit->converged &= each.fit == nullptr || each.fit->converged;
    fit->weights.col(static_cast<Index>(own.members[k])) =
        pooled.weights.col(static_cast<Index>(k));
  }

  Nowcast result = std::move(own.result);
  result.first_date = first_drawn_date(triangle, sampling);
  result.draws = pooled.draws.bottomRows(pooled.draws.rows() + own.nowcasts.front().first_date -
                                         result.first_date);
  result.fit = fit;
  add_masked_counts(result, triangle, own.triangle, 1);
  pass_on_warnings(names, own.nowcasts, anchored, result);
  warn_if_members_disagree(names, own.nowcasts, triangle, result);
  warn_if_implausible(triangle, result);
  return result;
}

std::vector<Outcome> run_ensemble(const Members& members, bool anchored,
                                  const std::vector<Group>& groups, const Sampling& sampling) {
  validate(sampling);
  require_one_shape(groups);
  std::vector<GroupNowcasts> all = run_members(members, groups, sampling);
  for (GroupNowcasts& own : all) {
    if (!anchored && own.members.size() > 1) own.scoreboard.emplace(own.triangle, own.nowcasts);
  }
  const Triangle& first = *groups.front().triangle;
  for (const Index age :
       anchored ? std::vector<Index>() : replay_ages(first.dates(), first.max_delay())) {
    replay_members(members, groups, sampling, age, all);
  }
  return for_each_group(groups, sampling, [&](Index g, const Sampling& own) {
    return combine(members, anchored, std::move(all[g]), *groups[g].triangle, own);
  });
}

}  // namespace

Ensemble::Ensemble()
    : Ensemble(anchored({"Additive", std::make_shared<Additive>()},
                        {"ChainLadder", std::make_shared<ChainLadder>()})) {}

Ensemble Ensemble::anchored(Member second, Member anchor) {
  Ensemble ensemble(Members{std::move(second), std::move(anchor)});
  ensemble.anchored_ = true;
  return ensemble;
}

Ensemble::Ensemble(std::vector<Member> members) : members_(std::move(members)) {
  require(!members_.empty(), "The ensemble has no members; give at least one model.");
  for (const Member& member : members_) {
    require(member.model != nullptr, "The ensemble's member \"", member.name, "\" has no model.");
  }
}

Nowcast Ensemble::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  return nowcast_of(
      std::move(run_ensemble(members_, anchored_, {{&triangle, sampling.stream}}, sampling)[0]));
}

bool Ensemble::fits_groups_together() const {
  return std::any_of(members_.begin(), members_.end(),
                     [](const Member& member) { return member.model->fits_groups_together(); });
}

std::vector<Outcome> Ensemble::nowcast_groups(const std::vector<Group>& groups,
                                              const Sampling& sampling) const {
  return fits_groups_together() ? run_ensemble(members_, anchored_, groups, sampling)
                                : Model::nowcast_groups(groups, sampling);
}

}  // namespace belated
