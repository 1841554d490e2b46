#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

#include "belated/model.hpp"

namespace belated {

template <typename... Parts>
std::string sentence(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

template <typename... Parts>
void require(bool holds, const Parts&... message) {
  if (!holds) throw std::invalid_argument(sentence(message...));
}

inline void validate(const Sampling& sampling) {
  constexpr Index most_draws = 10'000'000;
  require(sampling.draws >= 1 && sampling.draws <= most_draws, "draws is ", sampling.draws,
          "; it must lie between 1 and ", most_draws, ".");
  require(sampling.horizons >= 0, "horizons is ", sampling.horizons, "; it must be 0 or more.");
}

inline void stop_if_cancelled(const std::atomic<bool>* cancel) {
  if (cancel != nullptr && cancel->load(std::memory_order_relaxed)) throw Cancelled();
}

}  // namespace belated
