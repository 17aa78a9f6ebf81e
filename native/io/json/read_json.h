#pragma once

#include "io/files/file_table.h"

namespace tindra::io {

/// Checks every record and finds the types. Queries then build the columns that they use.
std::unique_ptr<FileTable> openJson(Query& query, const ReadRequest& request);

}  // namespace tindra::io
