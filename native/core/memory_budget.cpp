#include "core/memory_budget.h"

#include <string>

#include "core/allocator.h"
#include "core/error.h"

namespace tindra {
namespace {

constexpr size_t kMaxRequest = size_t{1} << 46;
thread_local const std::shared_ptr<MemoryBudget>* currentBudget = nullptr;

std::string describeBytes(size_t bytes) {
  if (bytes >= 10'000'000) return std::to_string(bytes / 1'000'000) + " MB";
  if (bytes >= 10'000) return std::to_string(bytes / 1000) + " kB";
  return std::to_string(bytes) + " bytes";
}

}  // namespace

void MemoryBudget::charge(size_t bytes) {
  if (failingCharge_ != 0 && ++charges_ == failingCharge_) throw std::bad_alloc();
  const size_t before = used_.fetch_add(bytes, std::memory_order_relaxed);
  if (before + bytes > limit_) {
    refund(bytes);
    throw Error("OUT_OF_MEMORY",
                "The query needs more than the session's memoryLimit of " + describeBytes(limit_) +
                    ": " + describeBytes(before) + " are in use and it asked for " +
                    describeBytes(bytes) +
                    " more. Raise memoryLimit in connect(), or release() cached tables.");
  }
  // Memory that waits for reuse is resident too, so it must fit under the limit.
  const size_t room = limit_ - before - bytes;
  if (allocator::idleBytes() > room) allocator::trim(room / 2 + 1);
}

BudgetScope::BudgetScope(std::shared_ptr<MemoryBudget> budget)
    : budget_(std::move(budget)), outer_(currentBudget) {
  currentBudget = &budget_;
}

BudgetScope::~BudgetScope() { currentBudget = outer_; }

Allocation::Allocation(size_t bytes) {
  if (bytes > kMaxRequest) throw std::bad_alloc();
  const size_t size = allocator::blockSize(bytes + kSlack);
  if (currentBudget != nullptr) budget_ = *currentBudget;
  if (budget_) budget_->charge(size);
  try {
    data_ = allocator::allocate(size);
  } catch (...) {
    if (budget_) budget_->refund(size);
    throw;
  }
  size_ = size;
}

Allocation::~Allocation() {
  if (data_ == nullptr) return;
  allocator::release(data_, size_);
  if (budget_) budget_->refund(size_);
}

}  // namespace tindra
