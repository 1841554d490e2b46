#include "belated/ensemble.hpp"

#include <algorithm>
#include <utility>

#include "belated/additive.hpp"
#include "belated/chain_ladder.hpp"
#include "data/window.hpp"
#include "models/ensemble/pool.hpp"
#include "models/ensemble/weights.hpp"
#include "numeric/random/random.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// Enough for the few quantiles that score a past nowcast.
constexpr Index replay_draws = 128;

// The members that gave a nowcast.
struct Panel {
  std::vector<std::size_t> members;
  std::vector<Nowcast> nowcasts;
};

// Each member draws independently of the others, and the weights need all the incomplete dates.
Sampling member_sampling(const Sampling& sampling, std::size_t member, Index draws) {
  return {draws, Random(sampling.seed, member, Purpose::member_seeds).bits(), sampling.stream, 0,
          sampling.cancel};
}

Panel consult(const std::vector<Ensemble::Member>& members, const Triangle& triangle,
              const Sampling& sampling, Nowcast& result) {
  Panel panel;
  for (std::size_t index = 0; index < members.size(); ++index) {
    const auto& [name, model] = members[index];
    try {
      Nowcast nowcast = model->nowcast(triangle, member_sampling(sampling, index, sampling.draws));
      require(nowcast.draws.cols() == sampling.draws && nowcast.first_date >= 0 &&
                  nowcast.first_date == first_drawn_date(triangle, {}) &&
                  nowcast.first_date + nowcast.draws.rows() >= triangle.dates(),
              name, " did not give ", sampling.draws, " draws of each incomplete date.");
      if (!nowcast.draws.allFinite()) throw FitError("Its draws are not finite.");
      panel.members.push_back(index);
      panel.nowcasts.push_back(std::move(nowcast));
    } catch (const FitError& error) {
      Warnings(result).add("member-failed", name, " failed and is left out of the ensemble. ",
                           error.what());
    }
  }
  if (panel.members.empty()) throw FitError(result.warnings.back());
  return panel;
}

// What every member says is about the data. Anything else is put down to the member that said it.
void pass_on_warnings(const std::vector<Ensemble::Member>& members, const Panel& panel,
                      Nowcast& result) {
  const auto holds = [](const std::vector<std::string>& texts, const std::string& text) {
    return std::find(texts.begin(), texts.end(), text) != texts.end();
  };
  for (std::size_t k = 0; k < panel.members.size(); ++k) {
    for (std::size_t w = 0; w < panel.nowcasts[k].warnings.size(); ++w) {
      const std::string& text = panel.nowcasts[k].warnings[w];
      const bool unanimous =
          std::all_of(panel.nowcasts.begin(), panel.nowcasts.end(),
                      [&](const Nowcast& each) { return holds(each.warnings, text); });
      const std::string line =
          unanimous ? text : sentence(members[panel.members[k]].name, ": ", text);
      if (!holds(result.warnings, line))
        Warnings(result).add(warning_code(panel.nowcasts[k], w), line);
    }
  }
}

Table<double> weigh(const std::vector<Ensemble::Member>& members, const Panel& panel,
                    const Triangle& triangle, const Sampling& sampling, Index& past_nowcasts) {
  Scoreboard scoreboard(triangle, panel.nowcasts);
  if (panel.members.size() == 1) return scoreboard.weights();
  for (const Index age : replay_ages(triangle.dates(), triangle.max_delay())) {
    const Triangle earlier = triangle.head(triangle.dates() - age);
    std::vector<Nowcast> past;
    try {
      for (std::size_t k = 0; k < panel.members.size(); ++k) {
        const std::size_t index = panel.members[k];
        past.push_back(members[index].model->replay(
            earlier, member_sampling(sampling, index, replay_draws), panel.nowcasts[k].fit.get()));
        if (!past.back().draws.allFinite()) throw FitError("Its draws are not finite.");
      }
    } catch (const FitError&) {
      continue;  // Members compare only on dates that all have. `past_nowcasts` shows how many.
    }
    scoreboard.add(age, past);
    ++past_nowcasts;
  }
  return scoreboard.weights();
}

}  // namespace

Ensemble::Ensemble()
    : members_{{"Additive", std::make_shared<Additive>()},
               {"ChainLadder", std::make_shared<ChainLadder>()}} {}

Ensemble::Ensemble(std::vector<Member> members) : members_(std::move(members)) {
  require(!members_.empty(), "The ensemble has no members; give at least one model.");
  for (const Member& member : members_) {
    require(member.model != nullptr, "The ensemble's member \"", member.name, "\" has no model.");
  }
}

Nowcast Ensemble::nowcast(const Triangle& triangle, const Sampling& sampling) const {
  validate(sampling);
  Nowcast result;
  auto fit = std::make_shared<EnsembleFit>();
  const Panel panel = consult(members_, triangle, sampling, result);
  pass_on_warnings(members_, panel, result);
  const Table<double> weights = weigh(members_, panel, triangle, sampling, fit->past_nowcasts);

  result.first_date = first_drawn_date(triangle, sampling);
  const Index skipped = result.first_date - panel.nowcasts.front().first_date;
  Index dates = panel.nowcasts.front().draws.rows();
  for (const Nowcast& each : panel.nowcasts) dates = std::min(dates, each.draws.rows());
  std::vector<Table<double>> draws;
  fit->members.resize(members_.size());
  fit->weights = Table<double>::Zero(weights.rows(), static_cast<Index>(members_.size()));
  for (std::size_t k = 0; k < panel.members.size(); ++k) {
    const Nowcast& each = panel.nowcasts[k];
    draws.emplace_back(each.draws.middleRows(skipped, dates - skipped));
    fit->members[panel.members[k]] = each.fit;
    fit->converged &= each.fit == nullptr || each.fit->converged;
    fit->weights.col(static_cast<Index>(panel.members[k])) = weights.col(static_cast<Index>(k));
  }
  result.draws = pool(draws, weights, triangle.dates() - result.first_date, sampling);
  result.fit = fit;
  return result;
}

}  // namespace belated
