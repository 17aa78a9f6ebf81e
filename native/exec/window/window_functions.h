#pragma once

#include "exec/window/window.h"

namespace tindra {

/// 1 for the first row, and wherever any of `keys` differs from the row before.
Array<uint8_t> changesOf(std::span<const Column> keys, size_t rows);

/// changesOf for the keys of the order.
Array<uint8_t> peerChangesOf(const WindowSpec& spec, const Batch& sorted);

/// What lies around some rows that are only a block of their partition.
struct Surroundings {
  int64_t rowsBefore = 0;
  int64_t rowsAfter = 0;
  int64_t peerGroupsBefore = 0;
  /// For a frame without a bound on that side, a row for each block there: the row that the
  /// call picks from it, or else the state of its fold.
  Column summariesBefore;
  Column summariesAfter;
};

/// The calls' results for whole partitions, sorted by partition and then by order.
std::vector<Column> evaluateWindows(Query& query, const WindowSpec& spec, const Batch& sorted,
                                    const Surroundings& around = {});

/// The calls' results for one sorted partition that need not fit in memory, delivered block by
/// block.
void evaluateLargePartition(
    Query& query, const WindowSpec& spec, const StoredTable& partition, size_t blockRows,
    FunctionRef<void(const Batch& rows, std::vector<Column> results)> deliver);

/// An aggregate over each row's frame.
Column aggregateFrames(Query& query, const AggregateCall& call, std::span<const Column> args,
                       const Frames& frames);

}  // namespace tindra
