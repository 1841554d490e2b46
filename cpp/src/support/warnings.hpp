#pragma once

#include "belated/model.hpp"
#include "support/checks.hpp"

namespace belated {

// Adds warnings to a result, each with its stable code from docs/warnings.md.
class Warnings {
 public:
  enum Scope { own_group, all_groups };

  explicit Warnings(Nowcast& result, Scope scope = own_group) : result_(result), scope_(scope) {}

  template <typename... Parts>
  void add(const std::string& code, const Parts&... message) const {
    result_.warnings.push_back(sentence(message...));
    result_.warning_codes.push_back(code);
    result_.warning_is_shared.push_back(scope_ == all_groups);
  }

 private:
  Nowcast& result_;
  Scope scope_;
};

// A host's own model may give warnings without codes or scopes.
inline std::string warning_code(const Nowcast& result, std::size_t index) {
  return index < result.warning_codes.size() ? result.warning_codes[index] : "other";
}

inline Warnings::Scope warning_scope(const Nowcast& result, std::size_t index) {
  const bool shared = index < result.warning_is_shared.size() && result.warning_is_shared[index];
  return shared ? Warnings::all_groups : Warnings::own_group;
}

}  // namespace belated
