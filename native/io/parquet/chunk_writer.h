#pragma once

#include "io/files/compression.h"
#include "io/parquet/metadata.h"
#include "io/parquet/shred.h"

namespace tindra::io::parquet {

struct WrittenChunk {
  /// Its offset counts from the start of the row group.
  ColumnChunk chunk;
  /// 0 without a dictionary page.
  size_t dictionaryBytes = 0;
};

/// Appends the pages of one leaf to its row group.
WrittenChunk writeChunk(const Query& query, const ShreddedLeaf& leaf, Codec codec,
                        Array<char>& out);

}  // namespace tindra::io::parquet
