#include "exec/stream.h"

#include <algorithm>

#include "core/thread_pool.h"

namespace tindra {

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
