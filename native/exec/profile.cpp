#include "exec/profile.h"

#include <chrono>

#include "exec/rows/row_operators.h"

namespace tindra {
namespace {

using Clock = std::chrono::steady_clock;

thread_local Profile* active = nullptr;
thread_local Profile::Entry* running = nullptr;
thread_local Clock::time_point runningSince;

/// Charges this thread's time to an entry, or to none, for as long as it lives.
class Charge {
 public:
  explicit Charge(Profile::Entry* entry) : outer_(running) { switchTo(entry); }
  ~Charge() { switchTo(outer_); }
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;

 private:
  static void switchTo(Profile::Entry* entry) {
    const Clock::time_point now = Clock::now();
    if (running != nullptr)
      running->nanoseconds += std::chrono::nanoseconds(now - runningSince).count();
    running = entry;
    runningSince = now;
  }

  Profile::Entry* outer_;
};

class MeasuredBatch : public LazyBatch {
 public:
  MeasuredBatch(LazyBatch& batch, Profile::Entry* own)
      : LazyBatch(batch.rows()), batch_(batch), own_(own) {}

  Column read(size_t column, const Selection* wanted) override {
    const Charge reading(own_);
    return batch_.read(column, wanted);
  }

 private:
  LazyBatch& batch_;
  Profile::Entry* own_;
};

class MeasuredStream : public DerivedStream {
 public:
  MeasuredStream(StreamPtr input, Profile::Entry* own, Profile::Entry* reader)
      : DerivedStream(std::move(input), input->types()), own_(own), reader_(reader) {}

  std::optional<size_t> rowsIn(size_t partition) const override {
    return input_->rowsIn(partition);
  }

  void scan(size_t partition, size_t worker, Emit emit) override {
    const Charge scanning(own_);
    input_->scan(partition, worker, [&](Batch batch) {
      own_->rows += batch.rows;
      const Charge reading(reader_);
      return emit(std::move(batch));
    });
  }

  void scanLazily(size_t partition, size_t worker, EmitLazy emit) override {
    const Charge scanning(own_);
    input_->scanLazily(partition, worker, [&](LazyBatch& batch) {
      own_->rows += batch.rows();
      MeasuredBatch measured(batch, own_);
      const Charge reading(reader_);
      return emit(measured);
    });
  }

 private:
  Profile::Entry* own_;
  Profile::Entry* reader_;
};

}  // namespace

Profile::Profile() { active = this; }
Profile::~Profile() { active = nullptr; }

Profile* Profile::current(size_t nodes) {
  while (active != nullptr && active->entries_.size() < nodes) active->entries_.emplace_back();
  return active;
}

StreamPtr Profile::measure(size_t node, FunctionRef<StreamPtr()> open) {
  Entry* reader = running;
  const Charge opening(&entries_.at(node));
  return std::make_unique<MeasuredStream>(open(), &entries_[node], reader);
}

std::vector<contract::OperatorMetrics> Profile::report() const {
  std::vector<contract::OperatorMetrics> nodes;
  for (const Entry& entry : entries_) {
    nodes.push_back(
        {.rows = entry.rows, .milliseconds = static_cast<double>(entry.nanoseconds) / 1e6});
  }
  return nodes;
}

}  // namespace tindra
