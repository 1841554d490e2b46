#pragma once

#include <Eigen/Core>
#include <atomic>
#include <functional>

namespace belated {

// Calls work(0) to work(count - 1), in any order, on up to `threads` threads including this one.
// After an exception, or once `cancel` is raised, no further call starts, and the first exception
// (or Cancelled) is thrown here.
void parallel_for(Eigen::Index count, int threads, const std::function<void(Eigen::Index)>& work,
                  const std::atomic<bool>* cancel = nullptr);

}  // namespace belated
