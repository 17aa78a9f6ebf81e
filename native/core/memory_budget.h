#pragma once

#include <atomic>
#include <cstddef>
#include <memory>

namespace tindra {

/// The bytes that one session may hold, and those it does hold.
class MemoryBudget {
 public:
  /// With `failingCharge` above 0, the charge of that number fails as if the system had no memory.
  explicit MemoryBudget(size_t limit, size_t failingCharge = 0)
      : limit_(limit), failingCharge_(failingCharge) {}

  /// Throws OUT_OF_MEMORY where the limit would be passed.
  void charge(size_t bytes);
  void refund(size_t bytes) noexcept { used_.fetch_sub(bytes, std::memory_order_relaxed); }

  size_t limit() const { return limit_; }
  size_t used() const { return used_.load(std::memory_order_relaxed); }
  size_t available() const {
    const size_t taken = used();
    return taken < limit_ ? limit_ - taken : 0;
  }

 private:
  size_t limit_;
  size_t failingCharge_;
  std::atomic<size_t> charges_ = 0;
  std::atomic<size_t> used_ = 0;
};

/// While one is alive, the buffers that this thread allocates are charged to its budget.
class BudgetScope {
 public:
  explicit BudgetScope(std::shared_ptr<MemoryBudget> budget);
  ~BudgetScope();
  BudgetScope(const BudgetScope&) = delete;
  BudgetScope& operator=(const BudgetScope&) = delete;

 private:
  std::shared_ptr<MemoryBudget> budget_;
  const std::shared_ptr<MemoryBudget>* outer_;
};

/// An owned, uninitialised, counted block. kSlack more bytes may be read and written past
/// capacity(), so that loops can move whole words without a tail.
class Allocation {
 public:
  static constexpr size_t kSlack = 64;

  Allocation() = default;
  explicit Allocation(size_t bytes);
  Allocation(Allocation&& other) noexcept { swap(other); }
  Allocation& operator=(Allocation&& other) noexcept {
    Allocation(std::move(other)).swap(*this);
    return *this;
  }
  ~Allocation();

  void* data() const { return data_; }
  size_t capacity() const { return size_ == 0 ? 0 : size_ - kSlack; }

 private:
  void swap(Allocation& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    budget_.swap(other.budget_);
  }

  void* data_ = nullptr;
  size_t size_ = 0;
  std::shared_ptr<MemoryBudget> budget_;
};

}  // namespace tindra
