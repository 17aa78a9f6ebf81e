#pragma once

#include "core/query.h"
#include "core/value.h"
#include "io/write/encoder.h"

namespace tindra::io {

/// `options` is a WriteJsonOptions of lib/table/write-files.ts.
std::unique_ptr<Encoder> jsonEncoder(Query& query, const std::vector<Field>& fields,
                                     const Value& options);

}  // namespace tindra::io
