#pragma once

#include "exec/aggregate/accumulator.h"
#include "exec/stream.h"

namespace tindra {

/// The keys and then each call's result, a row per group, in no particular order. Without keys
/// there is exactly one row.
StreamPtr aggregated(Query& query, StreamPtr input, std::vector<size_t> keys,
                     std::vector<AggregateCall> calls);

}  // namespace tindra
