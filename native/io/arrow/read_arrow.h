#pragma once

#include "io/files/file_table.h"

namespace tindra::io {

/// Reads the schemas and dictionaries of IPC files or streams, and finds their batches.
std::unique_ptr<FileTable> openArrow(Query& query, const ReadRequest& request);

}  // namespace tindra::io
