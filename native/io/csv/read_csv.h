#pragma once

#include "exec/storage/stored_table.h"
#include "io/files/file_table.h"

namespace tindra::io {

/// Checks every row and finds the types. Queries then parse the columns that they use.
std::unique_ptr<FileTable> openCsv(Query& query, const ReadRequest& request);

struct CachedCsv {
  std::vector<Field> fields;
  std::shared_ptr<StoredTable> table;
};
/// Keeps the rows from that same pass.
CachedCsv cacheCsv(Query& query, const ReadRequest& request);

}  // namespace tindra::io
