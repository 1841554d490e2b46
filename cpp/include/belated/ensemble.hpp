#pragma once

#include <memory>
#include <string>
#include <vector>

#include "belated/model.hpp"

// Several models combined into one nowcast: docs/ensemble.md.
namespace belated {

struct EnsembleFit : Fit {
  // Horizon x member. Each row sums to one.
  Table<double> weights;
  // Each member's own fit; null for one that failed.
  std::vector<std::shared_ptr<const Fit>> members;
  // The number of past dates behind the weights.
  Index past_nowcasts = 0;
};

class Ensemble final : public Model {
 public:
  struct Member {
    std::string name;  // For warnings.
    std::shared_ptr<const Model> model;
  };

  // Additive and ChainLadder: the default nowcast.
  Ensemble();
  // Weighted by how they did on this triangle's recent dates.
  explicit Ensemble(std::vector<Member> members);
  // The default's rule, for its two members with other options. The anchor must take its intervals
  // from its own past errors, and the other member can move them only so far.
  static Ensemble anchored(Member second, Member anchor);

  // The result's fit is an EnsembleFit. It forecasts as far as all members do.
  Nowcast nowcast(const Triangle& triangle, const Sampling& sampling) const override;
  // It does if any member does.
  bool fits_groups_together() const override;
  std::vector<Outcome> nowcast_groups(const std::vector<Group>& groups,
                                      const Sampling& sampling) const override;

 private:
  std::vector<Member> members_;
  bool anchored_ = false;
};

}  // namespace belated
