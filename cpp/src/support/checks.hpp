#pragma once

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <string>

#include "belated/model.hpp"

namespace belated {

// What `write` prints of `parts`. It is no template, so that the stream is compiled only once.
inline std::string printed(void (*write)(std::ostream&, const void*), const void* parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  write(text, parts);
  return text.str();
}

template <typename... Parts>
std::string sentence(const Parts&... parts) {
  const auto write = [&](std::ostream& text) { (text << ... << parts); };
  using Write = decltype(write);
  return printed([](std::ostream& text, const void* own) { (*static_cast<Write*>(own))(text); },
                 &write);
}

template <typename... Parts>
void require(bool holds, const Parts&... message) {
  if (!holds) throw std::invalid_argument(sentence(message...));
}

// The caller's own mistake, which an ensemble does not excuse as it does unsuitable data.
struct OptionError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

template <typename... Parts>
void require_option(bool holds, const Parts&... message) {
  if (!holds) throw OptionError(sentence(message...));
}

inline void validate(const Sampling& sampling) {
  constexpr Index most_draws = 10'000'000;
  require_option(sampling.draws >= 1 && sampling.draws <= most_draws, "draws is ", sampling.draws,
                 "; it must lie between 1 and ", most_draws, ".");
  require_option(sampling.horizons >= 0, "horizons is ", sampling.horizons,
                 "; it must be 0 or more.");
}

// Call this before anything of that size is allocated.
inline void require_room(Index values_per_draw, Index draws) {
  constexpr Index most_values = 1'000'000'000;  // 8 GB
  const Index affordable = most_values / std::max<Index>(values_per_draw, 1);
  require_option(draws <= affordable, "draws is ", draws, ", but each draw takes ", values_per_draw,
                 " values, and the limit is ", most_values, " in all. Ask for ", affordable,
                 " draws or fewer.");
}

inline void stop_if_cancelled(const std::atomic<bool>* cancel) {
  if (cancel != nullptr && cancel->load(std::memory_order_relaxed)) throw Cancelled();
}

}  // namespace belated
