#pragma once

#include "io/files/compression.h"
#include "io/parquet/page_index.h"
#include "io/parquet/shred.h"

namespace tindra::io::parquet {

struct WrittenChunk {
  /// Its offset counts from the start of the row group.
  ColumnChunk chunk;
  /// 0 without a dictionary page.
  size_t dictionaryBytes = 0;
  std::vector<IndexedPage> pages;
  /// Of the Bloom filter. It has no bytes if there is none.
  ByteRange bloomFilter{};
};

/// Appends the pages of one leaf to its row group, and a Bloom filter to any `bloomFilters`.
WrittenChunk writeChunk(const Query& query, const ShreddedLeaf& leaf, Codec codec, Array<char>& out,
                        Array<char>* bloomFilters);

}  // namespace tindra::io::parquet
