#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <map>

#include "contract/generated/plan.h"
#include "core/thread.h"
#include "exec/stream.h"

namespace tindra {

/// Hands out a plan's batches in order, computing only a few ahead of its reader. It has threads of
/// its own, because they block while the reader is slow, and the pool's must not.
class Cursor : public Handle {
 public:
  Cursor(Query& query, contract::PhysicalPlan plan);
  ~Cursor() override;

  /// The next batch, or none at the end. It gives up when `reader` is cancelled.
  std::optional<Batch> next(Query& reader);
  double fractionRead();

 private:
  struct Queue {
    std::deque<Batch> batches;
    bool finished = false;
    std::exception_ptr failure;
  };

  void produce(size_t worker);
  void scanInto(Queue& queue, size_t partition, size_t worker);

  std::shared_ptr<Query> query_;
  contract::PhysicalPlan plan_;
  StreamPtr stream_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<size_t, Queue> queues_;
  size_t started_ = 0;
  size_t reading_ = 0;
  bool closing_ = false;
  std::deque<Thread> threads_;
};

}  // namespace tindra
