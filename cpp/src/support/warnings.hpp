#pragma once

#include "belated/model.hpp"
#include "support/checks.hpp"

namespace belated {

// Adds warnings to a result, each with its stable code from docs/warnings.md.
class Warnings {
 public:
  explicit Warnings(Nowcast& result) : result_(result) {}

  template <typename... Parts>
  void add(const std::string& code, const Parts&... message) const {
    result_.warnings.push_back(sentence(message...));
    result_.warning_codes.push_back(code);
  }

 private:
  Nowcast& result_;
};

// A host's own model may give warnings without codes.
inline std::string warning_code(const Nowcast& result, std::size_t index) {
  return index < result.warning_codes.size() ? result.warning_codes[index] : "other";
}

}  // namespace belated
