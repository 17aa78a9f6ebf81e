#pragma once

#include "io/format.h"

namespace tindra::io {

/// Checks every record and finds the types. Queries then build the columns that they use.
std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::JsonReadOptions& options);

}  // namespace tindra::io
