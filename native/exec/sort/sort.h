#pragma once

#include "contract/generated/plan.h"
#include "core/column_ops.h"
#include "exec/sort/top_k_bound.h"
#include "exec/storage/stored_table.h"

namespace tindra {

using contract::SortKey;
using SortKeys = std::vector<SortKey>;

/// The rows of `batch` in order. Ties keep the order that they had, here and below.
Array<RowIndex> sortedOrder(Query& query, const Batch& batch, const SortKeys& keys);

StreamPtr sorted(Query& query, StreamPtr input, const SortKeys& keys);
/// The first `count` rows of the order. `scansInAnyOrder` is as in contract::Sort.
StreamPtr topRows(Query& query, StreamPtr input, const SortKeys& keys, size_t count,
                  TopKBound& bound, bool scansInAnyOrder);

}  // namespace tindra
