#pragma once

#include "core/query.h"
#include "core/value.h"
#include "io/write/encoder.h"

namespace tindra::io {

/// `options` is a WriteArrowOptions of lib/table/write-files.ts.
std::unique_ptr<Encoder> arrowEncoder(Query& query, const std::vector<Field>& fields,
                                      const Value& options);

}  // namespace tindra::io
