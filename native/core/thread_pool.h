#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "core/function_ref.h"
#include "core/thread.h"

namespace tindra {

class ScheduleLog;

/// Helpers for the threads that drive queries. A caller works through its own loop as worker 0, so
/// no query waits behind another, and the helpers take turns among all loops in progress.
class ThreadPool {
 public:
  using Body = FunctionRef<void(size_t index, size_t worker)>;

  /// `threads` counts the caller. Helpers start on first need.
  explicit ThreadPool(size_t threads);
  ~ThreadPool();

  /// Starts indices in ascending order, and returns when all have ended. After an exception no more
  /// are started, and that of the lowest index is rethrown. A nested call runs on its caller alone.
  void run(size_t count, Body body);

 private:
  struct Loop;

  void help(size_t worker);
  Loop* joinLoop();

  size_t threads_;
  std::unique_ptr<ScheduleLog> log_;
  std::mutex mutex_;
  std::condition_variable workArrived_;
  std::condition_variable helperLeft_;
  std::vector<Loop*> loops_;
  std::atomic<size_t> loopCount_ = 0;
  size_t turn_ = 0;
  bool stopping_ = false;
  std::deque<Thread> helpers_;
};

/// While one is alive, this thread is the given worker, and runs nested loops by itself.
class WorkerScope {
 public:
  explicit WorkerScope(size_t worker);
  ~WorkerScope();
  static bool isActive();
  WorkerScope(const WorkerScope&) = delete;
  WorkerScope& operator=(const WorkerScope&) = delete;
};

}  // namespace tindra
