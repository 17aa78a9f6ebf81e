#include "binding/drivers.h"

namespace tindra {
namespace {

/// Commands past this many wait their turn.
constexpr size_t kMaxDrivers = 64;

}  // namespace

Drivers::~Drivers() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    for (const Job& job : running_) job.query->cancel();
  }
  jobArrived_.notify_all();
  threads_.clear();
}

void Drivers::start(std::shared_ptr<Query> query, std::function<void()> work) {
  {
    const std::lock_guard lock(mutex_);
    const size_t busy = running_.size() + waiting_.size();
    if (busy >= threads_.size() && threads_.size() < kMaxDrivers) {
      threads_.emplace_back([this] { serve(); });
    }
    waiting_.push_back({std::move(query), std::move(work)});
  }
  jobArrived_.notify_one();
}

void Drivers::serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    jobArrived_.wait(lock, [&] { return stopping_ || !waiting_.empty(); });
    if (stopping_) return;
    const auto job = waiting_.begin();
    running_.splice(running_.end(), waiting_, job);
    lock.unlock();
    job->work();
    job->work = nullptr;
    lock.lock();
    running_.erase(job);
  }
}

}  // namespace tindra
