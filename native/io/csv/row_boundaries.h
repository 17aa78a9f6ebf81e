#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <vector>

#include "core/query.h"

namespace tindra::io {

/// Where a range's first row starts is known only once the range before has been split. This hands
/// that offset from thread to thread.
class RowBoundaries {
 public:
  explicit RowBoundaries(size_t ranges) : starts_(ranges + 1) {}

  void pass(size_t range, uint64_t start) {
    const std::lock_guard lock(mutex_);
    starts_[range] = start;
    changed_.notify_all();
  }
  /// Releases those who wait, once a thread has failed.
  void abandon() {
    const std::lock_guard lock(mutex_);
    abandoned_ = true;
    changed_.notify_all();
  }

  std::optional<uint64_t> peek(size_t range) {
    const std::lock_guard lock(mutex_);
    return starts_[range];
  }
  /// Nothing if abandoned.
  std::optional<uint64_t> await(const Query& query, size_t range) {
    std::unique_lock lock(mutex_);
    while (!starts_[range] && !abandoned_) {
      query.checkCancelled();
      changed_.wait_for(lock, std::chrono::milliseconds(5));
    }
    return starts_[range];
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::optional<uint64_t>> starts_;
  bool abandoned_ = false;
};

}  // namespace tindra::io
