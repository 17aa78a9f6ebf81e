#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/function_ref.h"
#include "core/memory_budget.h"
#include "core/time_zone.h"

namespace tindra {

class ThreadPool;

struct Settings {
  size_t threads = 1;
  size_t memoryLimit = 0;
  /// The most rows that a stream emits at once.
  size_t batchRows = 0;
  std::string tempDir;
  TimeZone timeZone;
  /// Sends operators down their out-of-memory paths whatever the size of the data.
  bool forceSpill = false;
};

/// What the queries of one connection share.
class Session {
 public:
  explicit Session(Settings settings);
  ~Session();

  const Settings& settings() const { return settings_; }
  const std::shared_ptr<MemoryBudget>& budget() const { return budget_; }
  ThreadPool& pool() const { return *pool_; }

 private:
  Settings settings_;
  std::shared_ptr<MemoryBudget> budget_;
  std::unique_ptr<ThreadPool> pool_;
};

struct Warning {
  std::string code;
  std::string message;
};

struct Progress {
  std::string stage;
  size_t done = 0;
  size_t total = 0;
};

/// One request while it runs. Every method may be called from any of its threads.
class Query : public std::enable_shared_from_this<Query> {
 public:
  explicit Query(std::shared_ptr<Session> session) : session_(std::move(session)) {}

  const Settings& settings() const { return session_->settings(); }
  const std::shared_ptr<MemoryBudget>& budget() const { return session_->budget(); }
  size_t threads() const { return settings().threads; }
  size_t batchRows() const { return settings().batchRows; }
  const TimeZone& timeZone() const { return settings().timeZone; }

  /// Runs `body` for each index, as ThreadPool::run does. `worker` is below threads(), and no two
  /// calls in progress share one, so it can index per-thread state.
  void parallelFor(size_t count, FunctionRef<void(size_t index, size_t worker)> body);
  /// Cuts [0, count) into ranges of at most `grain`, and runs `body` on each in parallel.
  void parallelRanges(size_t count, size_t grain, FunctionRef<void(size_t begin, size_t end)> body);

  void cancel() { cancelled_ = true; }
  /// Throws once the query is cancelled. Call it every few milliseconds of work.
  void checkCancelled() const {
    if (cancelled_.load(std::memory_order_relaxed)) throwCancelled();
  }

  /// `code` is a WarningCode of lib/support/errors.ts. A repeated message is given once.
  void warn(std::string code, std::string message);
  std::vector<Warning> takeWarnings();

  void beginStage(std::string stage, size_t total);
  void advance(size_t steps = 1) { done_.fetch_add(steps, std::memory_order_relaxed); }
  Progress progress() const;

 private:
  [[noreturn]] static void throwCancelled();

  std::shared_ptr<Session> session_;
  std::atomic<bool> cancelled_ = false;
  std::atomic<size_t> done_ = 0;
  mutable std::mutex mutex_;
  std::string stage_;
  size_t total_ = 0;
  std::vector<Warning> warnings_;
};

}  // namespace tindra
