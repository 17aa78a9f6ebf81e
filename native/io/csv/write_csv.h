#pragma once

#include "core/query.h"
#include "core/value.h"
#include "io/write/encoder.h"

namespace tindra::io {

/// `options` is a WriteCsvOptions of lib/table/write-files.ts.
std::unique_ptr<Encoder> csvEncoder(Query& query, const std::vector<Field>& fields,
                                    const Value& options);

}  // namespace tindra::io
