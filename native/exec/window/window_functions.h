#pragma once

#include "exec/window/window.h"

namespace tindra {

/// 1 for the first row, and wherever any of `keys` differs from the row before.
Array<uint8_t> changesOf(std::span<const Column> keys, size_t rows);

/// The measures for whole partitions, sorted by partition and then by order.
std::vector<Column> evaluateWindows(Query& query, const WindowSpec& spec, const Batch& sorted);

/// An aggregate over each row's frame.
Column aggregateFrames(Query& query, const Measure& measure, std::span<const Column> args,
                       const Frames& frames);

}  // namespace tindra
