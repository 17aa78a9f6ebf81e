#include <exception>

#include "core/waiting.h"
#include "exec/rows/row_operators.h"
#include "exec/storage/chunk.h"

namespace tindra {
namespace {

Column progression(int64_t first, int64_t step, size_t count) {
  Array<int64_t> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = first + static_cast<int64_t>(i) * step;
  return Column::of(TypeId::Long, std::move(values));
}

/// Adds the numbers from `next` on, and advances it.
Batch numbered(Batch batch, size_t& next) {
  batch.columns.push_back(progression(static_cast<int64_t>(next), 1, batch.rows));
  next += batch.rows;
  return batch;
}

class RangeStream : public Stream {
 public:
  RangeStream(Query& query, int64_t start, int64_t step, size_t count)
      : Stream({TypeId::Long}, countPartitions(query, count)),
        query_(query),
        start_(start),
        step_(step),
        count_(count),
        partitionRows_(rowsPerPartition(query, count)) {}

  std::optional<size_t> rowsIn(size_t partition) const override {
    return std::min(partitionRows_, count_ - partition * partitionRows_);
  }

  void scan(size_t partition, size_t, Emit emit) override {
    const size_t end = std::min(count_, (partition + 1) * partitionRows_);
    for (size_t row = partition * partitionRows_; row < end; row += query_.batchRows()) {
      query_.checkCancelled();
      const size_t rows = std::min(query_.batchRows(), end - row);
      if (!emit({rows, {progression(start_ + static_cast<int64_t>(row) * step_, step_, rows)}}))
        return;
    }
  }

 private:
  Query& query_;
  int64_t start_;
  int64_t step_;
  size_t count_;
  size_t partitionRows_;
};

class SequenceStream : public DerivedStream {
 public:
  explicit SequenceStream(StreamPtr input)
      : DerivedStream(std::move(input), withType(input->types(), TypeId::Long)) {}

  void scan(size_t partition, size_t worker, Emit emit) override {
    size_t next = partition * (INT64_MAX / partitions());
    input_->scan(partition, worker,
                 [&](Batch batch) { return emit(numbered(std::move(batch), next)); });
  }
};

/// A partition streams if the sizes of those before it are known, and otherwise holds its rows
/// until they are.
class RowIndexStream : public DerivedStream {
 public:
  RowIndexStream(Query& query, StreamPtr input)
      : DerivedStream(std::move(input), withType(input->types(), TypeId::Long)), query_(query) {
    for (size_t partition = 0; partition < partitions(); ++partition) {
      const std::optional<size_t> rows = input_->rowsIn(partition);
      if (!rows) break;
      firstRows_.push_back(firstRows_.back() + *rows);
    }
    sizedPartitions_ = firstRows_.size() - 1;
  }

  std::optional<size_t> rowsIn(size_t partition) const override {
    return input_->rowsIn(partition);
  }

  void scan(size_t partition, size_t worker, Emit emit) override {
    size_t next = 0;
    const auto emitNumbered = [&](Batch batch) { return emit(numbered(std::move(batch), next)); };
    if (partition < sizedPartitions_) {
      next = awaitFirstRow(partition, std::nullopt);
      return input_->scan(partition, worker, emitNumbered);
    }
    Spiller spiller(query_);
    std::vector<Chunk> held;
    size_t rows = 0;
    try {
      scanWhole(*input_, partition, worker, [&](Batch batch) {
        rows += batch.rows;
        held.push_back(spiller.keep(std::move(batch)));
      });
      next = awaitFirstRow(partition, rows);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (partition < failedPartition_) {
        failedPartition_ = partition;
        failure_ = std::current_exception();
      }
      changed_.notify_all();
      throw;
    }
    for (Chunk& chunk : held) {
      if (!emitNumbered(Chunk(std::move(chunk)).load())) return;
    }
  }

 private:
  size_t awaitFirstRow(size_t partition, std::optional<size_t> ownRows) {
    std::unique_lock lock(mutex_);
    waitUntil(query_, changed_, lock,
              [&] { return firstRows_.size() > partition || failedPartition_ < partition; });
    if (firstRows_.size() <= partition) std::rethrow_exception(failure_);
    if (ownRows) firstRows_.push_back(firstRows_.back() + *ownRows);
    changed_.notify_all();
    return firstRows_[partition];
  }

  Query& query_;
  size_t sizedPartitions_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<size_t> firstRows_{0};
  size_t failedPartition_ = SIZE_MAX;
  std::exception_ptr failure_;
};

}  // namespace

StreamPtr rangeOfLongs(Query& query, int64_t start, int64_t step, size_t count) {
  return std::make_unique<RangeStream>(query, start, step, count);
}

StreamPtr withSequence(StreamPtr input) {
  return std::make_unique<SequenceStream>(std::move(input));
}

StreamPtr withRowIndex(Query& query, StreamPtr input) {
  return std::make_unique<RowIndexStream>(query, std::move(input));
}

}  // namespace tindra
