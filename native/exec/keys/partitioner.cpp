// Hash partitioning, as in the Grace hash join (Kitsuregawa et al., 1983). Equal keys always share
// a partition, and each level salts the hash anew, so repartitioning spreads the rest.
#include "exec/keys/partitioner.h"

#include <utility>

#include "core/cpu.h"
#include "core/hash.h"
#include "exec/keys/row_hash.h"

namespace tindra {
namespace {

constexpr size_t kBatchesPerFlush = 16;

}  // namespace

Buckets::Buckets(std::span<const uint32_t> bucketOfRow, size_t count)
    : rows(bucketOfRow.size()), starts(count + 2, 0) {
  // Counted two places ahead, each entry ends up as its bucket's start once the rows are placed.
  for (const uint32_t bucket : bucketOfRow) ++starts[bucket + 2];
  for (size_t i = 2; i < count + 2; ++i) starts[i] += starts[i - 1];
  RowIndex* next = starts.data() + 1;
  for (RowIndex row = 0; row < bucketOfRow.size(); ++row) rows[next[bucketOfRow[row]]++] = row;
}

Partitioner::Partitioner(Query& query, Types types, std::vector<size_t> keys, size_t count,
                         size_t level)
    : query_(query),
      types_(std::move(types)),
      keys_(std::move(keys)),
      level_(level),
      spiller_(query),
      waiting_(query.threads()),
      partitions_(count) {}

void Partitioner::add(Batch batch, size_t worker) {
  Waiting& waiting = waiting_[worker];
  waiting.rows += batch.rows;
  waiting.bytes += batch.byteSize();
  waiting.batches.push_back(std::move(batch));
  if (waiting.rows >= kBatchesPerFlush * query_.batchRows() ||
      waiting.bytes >= memoryPerThread(query_) / 3) {
    flush(waiting);
  }
}

void Partitioner::flush(Waiting& waiting) {
  if (waiting.rows == 0) return;
  hasFlushed_ = true;
  const Batch all = concat(types_, std::exchange(waiting, {}).batches);
  const Array<uint64_t> hashes = hashRows(all.select(keys_).columns, all.rows);
  Array<uint32_t> partitionOfRow(all.rows);
  vectorized([in = hashes.data(), out = partitionOfRow.data(), rows = all.rows,
              partitionCount = count(), salt = level_] {
    for (size_t i = 0; i < rows; ++i)
      out[i] = static_cast<uint32_t>((mixBits(in[i] + salt) >> 32) * partitionCount >> 32);
  });
  const Buckets buckets(partitionOfRow, count());
  // Column by column, so that the one being read stays in the cache.
  std::vector<Batch> chunks(count());
  for (size_t partition = 0; partition < count(); ++partition) {
    chunks[partition].rows = buckets[partition].size();
    chunks[partition].columns.reserve(types_.size());
  }
  for (const Column& column : all.columns) {
    for (size_t partition = 0; partition < count(); ++partition) {
      if (chunks[partition].rows != 0)
        chunks[partition].columns.push_back(take(column, buckets[partition]));
    }
  }
  for (size_t partition = 0; partition < count(); ++partition) {
    if (chunks[partition].rows == 0) continue;
    Chunk chunk = spiller_.keep(std::move(chunks[partition]));
    const std::lock_guard lock(mutex_);
    partitions_[partition].push_back(std::move(chunk));
  }
}

void Partitioner::flushAll() {
  query_.parallelFor(waiting_.size(), [&](size_t worker, size_t) { flush(waiting_[worker]); });
}

std::vector<Chunk> Partitioner::takeWaiting() {
  std::vector<Chunk> chunks;
  for (Waiting& waiting : waiting_) {
    for (Batch& batch : std::exchange(waiting, {}).batches) chunks.emplace_back(std::move(batch));
  }
  return chunks;
}

}  // namespace tindra
