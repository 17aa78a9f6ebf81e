#pragma once

#include "core/query.h"
#include "core/value.h"

namespace tindra::io {

/// Takes a WriteRequest and Places (lib/engine), a lowered `plan`, and its columns' `names`.
Value writeFiles(Query& query, const Value& request);

}  // namespace tindra::io
