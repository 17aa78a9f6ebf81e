#pragma once

#include "io/files/file_table.h"

namespace tindra::io {

/// Types the values of `key=value` folders. `files` is that of FoundFiles, in lib/engine/local.
std::vector<KeyColumn> keyColumns(const Query& query, const ReadRequest& request,
                                  const Value& files);

}  // namespace tindra::io
