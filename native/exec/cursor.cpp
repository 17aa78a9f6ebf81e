#include "exec/cursor.h"

#include "core/thread_pool.h"
#include "core/waiting.h"
#include "exec/plan.h"

namespace tindra {
namespace {

constexpr size_t kBatchesAhead = 4;

}  // namespace

Cursor::Cursor(Query& query, contract::PhysicalPlan plan)
    : query_(query.shared_from_this()), plan_(std::move(plan)), stream_(openPlan(query, plan_)) {}

Cursor::~Cursor() {
  query_->cancel();
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  threads_.clear();
}

void Cursor::scanInto(Queue& queue, size_t partition, size_t worker) {
  stream_->scan(partition, worker, [&](Batch batch) {
    std::unique_lock lock(mutex_);
    queue.batches.push_back(std::move(batch));
    changed_.notify_all();
    changed_.wait(lock, [&] { return closing_ || queue.batches.size() < kBatchesAhead; });
    return !closing_;
  });
}

void Cursor::produce(size_t worker) {
  const WorkerScope asWorker(worker);
  const BudgetScope counted(query_->budget());
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return closing_ || started_ < reading_ + query_->threads(); });
    if (closing_ || started_ == stream_->partitions()) return;
    const size_t partition = started_++;
    Queue& queue = queues_[partition];
    lock.unlock();
    std::exception_ptr failure;
    try {
      scanInto(queue, partition, worker);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    queue.failure = failure;
    queue.finished = true;
    changed_.notify_all();
  }
}

double Cursor::fractionRead() {
  const std::lock_guard lock(mutex_);
  return static_cast<double>(reading_) /
         static_cast<double>(std::max<size_t>(stream_->partitions(), 1));
}

std::optional<Batch> Cursor::next(Query& reader) {
  std::unique_lock lock(mutex_);
  while (threads_.size() < std::min(query_->threads(), stream_->partitions())) {
    threads_.emplace_back([this, worker = threads_.size()] { produce(worker); });
  }
  std::optional<Batch> batch;
  while (!batch && reading_ < stream_->partitions()) {
    reader.checkCancelled();
    Queue& queue = queues_[reading_];
    waitUntil(reader, changed_, lock, [&] { return queue.finished || !queue.batches.empty(); });
    if (!queue.batches.empty()) {
      batch = std::move(queue.batches.front());
      queue.batches.pop_front();
    } else if (queue.failure) {
      std::rethrow_exception(queue.failure);
    } else {
      queues_.erase(reading_++);
    }
    changed_.notify_all();
  }
  for (Warning& warning : query_->takeWarnings())
    reader.warn(std::move(warning.code), std::move(warning.message));
  return batch;
}

}  // namespace tindra
