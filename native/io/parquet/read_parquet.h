#pragma once

#include "io/format.h"

namespace tindra::io {

/// Reads the footers. Queries then read the chunks that they use.
std::unique_ptr<Format> openParquet(Query& query, const ScanOptions& scan);

}  // namespace tindra::io
