#pragma once

#include <span>

#include "core/column.h"
#include "core/query.h"

namespace tindra {

/// Numbers the distinct texts of all `texts` in order of first sight, on all threads, and writes
/// the codes of each column to its place in `codes`. They have no nulls or dictionaries. Null if
/// there are over `maxEntries`.
std::shared_ptr<const Dictionary> internInShards(Query& query, std::span<const Column> texts,
                                                 std::span<int32_t* const> codes,
                                                 size_t maxEntries);

}  // namespace tindra
