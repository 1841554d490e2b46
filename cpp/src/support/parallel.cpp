#include "support/parallel.hpp"

#include <algorithm>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

#include "support/checks.hpp"

namespace belated {

void parallel_for(Index count, int threads, const std::function<void(Index)>& work,
                  const std::atomic<bool>* cancel) {
  require(threads >= 1, "threads is ", threads, "; it must be 1 or more.");
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto take_work = [&] {
    try {
      for (Index index = next++; index < count && !failed; index = next++) {
        stop_if_cancelled(cancel);
        work(index);
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };

  std::vector<std::thread> others;
  const Index wanted = std::min<Index>(threads, count) - 1;
  others.reserve(std::max<Index>(wanted, 0));
  try {
    for (Index started = 0; started < wanted; ++started) others.emplace_back(take_work);
  } catch (const std::system_error&) {
    // The system allows no more threads. Those that started do all the work.
  }
  take_work();
  for (std::thread& other : others) other.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace belated
