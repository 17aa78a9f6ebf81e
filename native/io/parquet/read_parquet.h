#pragma once

#include "io/format.h"

namespace tindra::io {

/// Reads the footers. Queries then read the chunks that they use.
std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::ParquetReadOptions& options);

}  // namespace tindra::io
