#include "core/query.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/error.h"
#include "core/failing_new.h"
#include "core/thread_pool.h"

namespace tindra {

namespace {

size_t numberIn(const char* variable) {
  const char* number = std::getenv(variable);
  return number != nullptr ? std::strtoull(number, nullptr, 10) : 0;
}

}  // namespace

Session::Session(Settings settings)
    : settings_(std::move(settings)),
      budget_(std::make_shared<MemoryBudget>(settings_.memoryLimit,
                                             numberIn("TINDRA_FAIL_ALLOCATION"))),
      pool_(std::make_unique<ThreadPool>(settings_.threads)) {
  failNew(numberIn("TINDRA_FAIL_NEW"));
}

Session::~Session() = default;

void Query::parallelFor(size_t count, FunctionRef<void(size_t, size_t)> body) {
  session_->pool().run(count, [&](size_t index, size_t worker) {
    checkCancelled();
    const BudgetScope scope(budget());
    body(index, worker);
  });
}

void Query::parallelRanges(size_t count, size_t grain, FunctionRef<void(size_t, size_t)> body) {
  parallelFor((count + grain - 1) / grain, [&](size_t index, size_t) {
    body(index * grain, std::min(count, (index + 1) * grain));
  });
}

void Query::throwCancelled() { throw Error("CANCELLED", "The query was cancelled."); }

void Query::warn(std::string code, std::string message) {
  const std::lock_guard lock(mutex_);
  const auto same = [&](const Warning& earlier) { return earlier.message == message; };
  if (std::ranges::none_of(warnings_, same)) {
    warnings_.push_back({std::move(code), std::move(message)});
  }
}

std::vector<Warning> Query::takeWarnings() {
  const std::lock_guard lock(mutex_);
  return std::exchange(warnings_, {});
}

void Query::beginStage(std::string stage, size_t total) {
  const std::lock_guard lock(mutex_);
  stage_ = std::move(stage);
  total_ = total;
  done_ = 0;
}

Progress Query::progress() const {
  const std::lock_guard lock(mutex_);
  return {stage_, std::min(done_.load(), total_), total_};
}

}  // namespace tindra
