#include "exec/stream.h"

#include <algorithm>

#include "core/selection.h"
#include "core/thread_pool.h"

namespace tindra {
namespace {

class ReadyBatch : public LazyBatch {
 public:
  explicit ReadyBatch(Batch batch) : LazyBatch(batch.rows), columns_(std::move(batch.columns)) {}

  Column read(size_t column, const Selection* wanted) override {
    return wanted != nullptr ? wanted->keep(columns_[column]) : std::move(columns_[column]);
  }

 private:
  std::vector<Column> columns_;
};

}  // namespace

Batch LazyBatch::whole(size_t columns) {
  Batch batch{rows_, {}};
  batch.columns.reserve(columns);
  for (size_t column = 0; column < columns; ++column)
    batch.columns.push_back(read(column, nullptr));
  return batch;
}

void Stream::scanLazily(size_t partition, size_t worker, EmitLazy emit) {
  scan(partition, worker, [&](Batch batch) {
    ReadyBatch ready(std::move(batch));
    return emit(ready);
  });
}

void forEachPartition(Query& query, const Stream& stream, const char* stage,
                      FunctionRef<void(size_t, size_t)> body) {
  const bool outermost = !WorkerScope::isActive();
  if (outermost) query.beginStage(stage, stream.partitions());
  query.parallelFor(stream.partitions(), [&](size_t partition, size_t worker) {
    body(partition, worker);
    if (outermost) query.advance();
  });
}

void scanWhole(Stream& stream, size_t partition, size_t worker, FunctionRef<void(Batch)> consume) {
  stream.scan(partition, worker, [&](Batch batch) {
    consume(std::move(batch));
    return true;
  });
}

void drainInOrder(Stream& stream, FunctionRef<void(Batch)> consume) {
  for (size_t partition = 0; partition < stream.partitions(); ++partition) {
    scanWhole(stream, partition, 0, consume);
  }
}

void drain(Query& query, Stream& stream, const char* stage,
           FunctionRef<void(Batch, size_t, size_t)> consume) {
  forEachPartition(query, stream, stage, [&](size_t partition, size_t worker) {
    scanWhole(stream, partition, worker,
              [&](Batch batch) { consume(std::move(batch), partition, worker); });
  });
}

bool emitSlices(const Query& query, const Batch& batch, Emit emit) {
  for (size_t start = 0; start < batch.rows; start += query.batchRows()) {
    query.checkCancelled();
    if (!emit(batch.slice(start, std::min(query.batchRows(), batch.rows - start)))) return false;
  }
  return true;
}

size_t rowsPerPartition(const Query& query, size_t rows) {
  // The thread count plays no part, so that sums over partitions repeat exactly.
  constexpr size_t kMaxPartitions = size_t{1} << 20;
  const size_t batches = rows / query.batchRows();
  return query.batchRows() *
         std::max(std::clamp<size_t>(batches / 32, 1, 8), batches / kMaxPartitions);
}

size_t countPartitions(const Query& query, size_t rows) {
  const size_t step = rowsPerPartition(query, rows);
  return (rows + step - 1) / step;
}

}  // namespace tindra
