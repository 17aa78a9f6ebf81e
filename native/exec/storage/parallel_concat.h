#pragma once

#include "core/column.h"
#include "core/query.h"

namespace tindra {

/// As concat. Threads share the parts of columns of a fixed width, and the other columns whole.
Batch concatInParallel(Query& query, const Types& types, std::span<const Batch> parts);

}  // namespace tindra
