#pragma once

#include "io/format.h"

namespace tindra::io {

/// Reads the schemas and dictionaries of IPC files or streams, and finds their batches.
std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::ArrowReadOptions& options);

}  // namespace tindra::io
