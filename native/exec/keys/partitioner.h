#pragma once

#include <mutex>

#include "core/column_ops.h"
#include "exec/storage/stored_table.h"

namespace tindra {

/// Rows ordered by a small number that each has, keeping the order of those with the same one.
struct Buckets {
  Buckets(std::span<const uint32_t> bucketOfRow, size_t count);
  Rows operator[](size_t bucket) const {
    return {rows.data() + starts[bucket], starts[bucket + 1] - starts[bucket]};
  }

  Array<RowIndex> rows;
  Array<RowIndex> starts;
};

/// Partitions rows by the hash of their keys, so that each partition can be finished alone and in
/// less memory. Partitions go to disk when memory is short.
class Partitioner {
 public:
  /// `count` is at most 65,536. Repartitioning one partition takes the next `level`.
  Partitioner(Query& query, Types types, std::vector<size_t> keys, size_t count, size_t level);

  size_t count() const { return partitions_.size(); }
  /// Rows wait with their worker until there are enough to make chunks of a useful size.
  void add(Batch batch, size_t worker);
  /// Whether any rows have been flushed to partitions.
  bool hasFlushed() const { return hasFlushed_; }
  /// Call when no more rows are to come, or else takeWaiting().
  void flushAll();
  /// The rows that have not been flushed to partitions.
  std::vector<Chunk> takeWaiting();
  std::vector<Chunk> takePartition(size_t partition) { return std::move(partitions_[partition]); }

 private:
  struct alignas(64) Waiting {
    std::vector<Batch> batches;
    size_t rows = 0;
    size_t bytes = 0;
  };

  void flush(Waiting& waiting);

  Query& query_;
  Types types_;
  std::vector<size_t> keys_;
  size_t level_;
  Spiller spiller_;
  std::vector<Waiting> waiting_;
  std::mutex mutex_;
  std::atomic<bool> hasFlushed_ = false;
  std::vector<std::vector<Chunk>> partitions_;
};

}  // namespace tindra
