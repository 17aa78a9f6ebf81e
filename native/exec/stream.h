#pragma once

#include <memory>
#include <optional>

#include "core/column.h"
#include "core/function_ref.h"
#include "core/query.h"

namespace tindra {

/// Takes the next batch. Returns false when it wants no more of this partition.
using Emit = FunctionRef<bool(Batch)>;

class Selection;

/// A batch whose columns are made only when asked for. It lives for one call of an EmitLazy.
class LazyBatch {
 public:
  explicit LazyBatch(size_t rows) : rows_(rows) {}
  virtual ~LazyBatch() = default;

  size_t rows() const { return rows_; }
  /// At the `wanted` rows, of which there is at least one, or at all if that is null. A column may
  /// be read only once.
  virtual Column read(size_t column, const Selection* wanted) = 0;
  Batch whole(size_t columns);

 private:
  size_t rows_;
};

using EmitLazy = FunctionRef<bool(LazyBatch&)>;

/// Rows in partitions that threads scan independently. The order of the rows is that of the
/// partitions, then of the batches in each. A stream is read once, and must not outlive its query.
class Stream {
 public:
  Stream(Types types, size_t partitions) : types_(std::move(types)), partitions_(partitions) {}
  virtual ~Stream() = default;

  const Types& types() const { return types_; }
  size_t partitions() const { return partitions_; }
  /// The rows of a partition, where they are known without scanning it.
  virtual std::optional<size_t> rowsIn(size_t /*partition*/) const { return std::nullopt; }

  /// Emits batches of 1 to Query::batchRows() rows, and checks for cancellation between them.
  /// Partitions are started in ascending order with none left out, though a reader may stop early,
  /// so a scan may wait for an earlier partition. `worker` is as in Query::parallelFor.
  virtual void scan(size_t partition, size_t worker, Emit emit) = 0;
  /// In place of scan, for a reader that drops rows. A source may then leave out any that fail its
  /// hints, whatever rowsIn says.
  virtual void scanLazily(size_t partition, size_t worker, EmitLazy emit);

 private:
  Types types_;
  size_t partitions_;
};

using StreamPtr = std::unique_ptr<Stream>;

/// Runs `body` for each partition in parallel, reporting progress under the name `stage`.
void forEachPartition(Query& query, const Stream& stream, const char* stage,
                      FunctionRef<void(size_t partition, size_t worker)> body);
/// Scans one partition to its end.
void scanWhole(Stream& stream, size_t partition, size_t worker, FunctionRef<void(Batch)> consume);
/// Scans all partitions in order, on this thread.
void drainInOrder(Stream& stream, FunctionRef<void(Batch)> consume);
/// Scans all partitions in parallel, reporting progress under the name `stage`.
void drain(Query& query, Stream& stream, const char* stage,
           FunctionRef<void(Batch batch, size_t partition, size_t worker)> consume);

/// Emits a batch of any size in slices of the permitted size. False if `emit` asked to stop.
bool emitSlices(const Query& query, const Batch& batch, Emit emit);

/// How many rows make a good partition of `rows` in all.
size_t rowsPerPartition(const Query& query, size_t rows);
/// How many such partitions `rows` make.
size_t countPartitions(const Query& query, size_t rows);

}  // namespace tindra
