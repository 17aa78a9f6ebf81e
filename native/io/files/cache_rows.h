#pragma once

#include "exec/storage/stored_table.h"

namespace tindra::io {

/// As StoredTable::of and shareDictionaries, but all threads number the text as they read it.
std::shared_ptr<StoredTable> cacheRows(Query& query, Stream& stream, size_t rows);

}  // namespace tindra::io
