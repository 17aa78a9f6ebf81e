// List scheduling (Graham, 1966) on measured tasks. Each worker keeps its own state, as it would on
// a core of its own, so merging costs what it would there. Shared memory and locks are not
// modelled.
#include "core/schedule_log.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <numeric>
#include <vector>

#include "core/thread_pool.h"

namespace tindra {

std::unique_ptr<ScheduleLog> ScheduleLog::ifWanted() {
  const char* path = std::getenv("TINDRA_SCHEDULE_LOG");
  return path != nullptr ? std::make_unique<ScheduleLog>(path) : nullptr;
}

void ScheduleLog::run(size_t count, size_t workers, FunctionRef<void(size_t, size_t)> body) {
  using Clock = std::chrono::steady_clock;
  std::vector<double> busy(workers, 0);
  double longest = 0;
  for (size_t index = 0; index < count; ++index) {
    const auto worker = static_cast<size_t>(std::ranges::min_element(busy) - busy.begin());
    const WorkerScope scope(worker);
    const Clock::time_point start = Clock::now();
    body(index, worker);
    const double took = std::chrono::duration<double, std::milli>(Clock::now() - start).count();
    busy[worker] += took;
    longest = std::max(longest, took);
  }
  const std::lock_guard lock(mutex_);
  file_ << std::reduce(busy.begin(), busy.end()) << ' ' << std::ranges::max(busy) << ' ' << longest
        << '\n'
        << std::flush;
}

}  // namespace tindra
