// Morsel-driven parallel loops (Leis et al., 2014): threads claim the next index from a shared
// counter. A caller always works on its own loop, so a loop ends even if no helper ever comes.
#include "core/thread_pool.h"

#include <chrono>
#include <exception>
#include <optional>
#include <thread>

#include "core/allocator.h"
#include "core/schedule_log.h"

namespace tindra {
namespace {

/// Waking a sleeping thread takes longer than many short loops do, so threads first wait awake.
constexpr std::chrono::microseconds kSpinTime{200};

thread_local std::optional<size_t> currentWorker;

void spinUntil(FunctionRef<bool()> ready) {
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  while (!ready() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

}  // namespace

WorkerScope::WorkerScope(size_t worker) {
  currentWorker = worker;
  allocator::setWorker(worker);
}
WorkerScope::~WorkerScope() { currentWorker.reset(); }
bool WorkerScope::isActive() { return currentWorker.has_value(); }

struct ThreadPool::Loop {
  Loop(size_t total, Body task) : count(total), body(task) {}

  /// False once no index is left.
  bool runNext(size_t worker) noexcept {
    const size_t index = next.fetch_add(1);
    if (index >= count) return false;
    try {
      body(index, worker);
    } catch (...) {
      next = count;
      const std::lock_guard lock(errorMutex);
      if (index < errorIndex) {
        errorIndex = index;
        error = std::current_exception();
      }
    }
    return true;
  }

  size_t count;
  Body body;
  std::atomic<size_t> next = 0;
  std::atomic<size_t> helpers = 0;
  std::mutex errorMutex;
  size_t errorIndex = SIZE_MAX;
  std::exception_ptr error;
};

ThreadPool::ThreadPool(size_t threads) : threads_(threads), log_(ScheduleLog::ifWanted()) {}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  workArrived_.notify_all();
  helpers_.clear();
}

void ThreadPool::run(size_t count, Body body) {
  if (currentWorker || count <= 1 || threads_ == 1) {
    for (size_t index = 0; index < count; ++index) body(index, currentWorker.value_or(0));
    return;
  }
  if (log_) return log_->run(count, threads_, body);
  Loop loop(count, body);
  {
    const std::lock_guard lock(mutex_);
    while (helpers_.size() + 1 < std::min(threads_, count)) {
      helpers_.emplace_back([this, worker = helpers_.size() + 1] { help(worker); });
    }
    loops_.push_back(&loop);
    loopCount_ = loops_.size();
  }
  workArrived_.notify_all();
  {
    const WorkerScope scope(0);
    while (loop.runNext(0)) {
    }
  }
  std::unique_lock lock(mutex_);
  std::erase(loops_, &loop);
  loopCount_ = loops_.size();
  lock.unlock();
  const auto alone = [&] { return loop.helpers == 0; };
  spinUntil(alone);
  lock.lock();
  helperLeft_.wait(lock, alone);
  if (loop.error) std::rethrow_exception(loop.error);
}

ThreadPool::Loop* ThreadPool::joinLoop() {
  spinUntil([&] { return loopCount_ != 0; });
  std::unique_lock lock(mutex_);
  workArrived_.wait(lock, [&] { return stopping_ || !loops_.empty(); });
  if (stopping_) return nullptr;
  Loop* loop = loops_[turn_++ % loops_.size()];
  ++loop->helpers;
  return loop;
}

void ThreadPool::help(size_t worker) {
  const WorkerScope scope(worker);
  while (Loop* loop = joinLoop()) {
    bool more = loop->runNext(worker);
    while (more && loopCount_ == 1) more = loop->runNext(worker);
    const std::lock_guard lock(mutex_);
    if (!more) std::erase(loops_, loop);
    loopCount_ = loops_.size();
    --loop->helpers;
    helperLeft_.notify_all();
  }
}

}  // namespace tindra
