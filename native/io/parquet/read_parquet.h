#pragma once

#include "io/files/file_table.h"

namespace tindra::io {

/// Reads the footers. Queries then read the chunks that they use.
std::unique_ptr<FileTable> openParquet(Query& query, const ReadRequest& request);

}  // namespace tindra::io
