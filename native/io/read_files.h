#pragma once

#include "core/query.h"
#include "core/value.h"

namespace tindra::io {

/// Takes a ScanOptions and FoundFiles (lib/engine), and gives a NativeSource with its `fields`.
Value readFiles(Query& query, const Value& request);

}  // namespace tindra::io
