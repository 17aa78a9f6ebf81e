#pragma once

#include <cstdint>
#include <span>

#include "core/query.h"

namespace tindra {

/// Sorts words whose low `rowBits` bits ascend already. `scratch` has room for as many.
void radixSort(std::span<uint64_t> items, uint64_t* scratch, unsigned rowBits);
void parallelRadixSort(Query& query, std::span<uint64_t> items, uint64_t* scratch,
                       unsigned rowBits);

}  // namespace tindra
