#pragma once

#include "io/csv/row_cache.h"

namespace tindra::io {

/// Reads every row once, to find where the ranges' rows start and the type of each column. Only
/// ranges whose type a later cell overturned are read again. `cache` may be null.
void inferCsvTypes(Query& query, CsvFiles& files, RowCache* cache);

}  // namespace tindra::io
