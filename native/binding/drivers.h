#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <mutex>

#include "core/query.h"
#include "core/thread.h"

namespace tindra {

/// The threads on which commands run: one for each command in progress, kept for the next.
class Drivers {
 public:
  /// Cancels what is in progress, and waits for it.
  ~Drivers();

  /// `work` must not throw.
  void start(std::shared_ptr<Query> query, std::function<void()> work);

 private:
  struct Job {
    std::shared_ptr<Query> query;
    std::function<void()> work;
  };

  void serve();

  std::mutex mutex_;
  std::condition_variable jobArrived_;
  /// Lists, so that taking a job allocates nothing and cannot fail.
  std::list<Job> waiting_;
  std::list<Job> running_;
  bool stopping_ = false;
  std::deque<Thread> threads_;
};

}  // namespace tindra
