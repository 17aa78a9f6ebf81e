#pragma once

#include "io/write/encoder.h"

namespace tindra::io {

std::unique_ptr<Encoder> makeEncoder(Query& query, const std::vector<OutputField>& fields,
                                     const contract::ParquetWriteOptions& options);

}  // namespace tindra::io
