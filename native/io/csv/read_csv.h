#pragma once

#include "exec/storage/stored_table.h"
#include "io/format.h"

namespace tindra::io {

/// Checks every row and finds the types. Queries then parse the columns that they use.
std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::CsvReadOptions& options);

struct CachedCsv {
  std::vector<Field> fields;
  std::shared_ptr<StoredTable> table;
  std::vector<size_t> emptyColumns;
};
/// Keeps the rows from that same pass.
CachedCsv cacheCsv(Query& query, const ScanOptions& scan, const contract::CsvReadOptions& options);

}  // namespace tindra::io
