#pragma once

#include <span>

#include "io/parquet/metadata.h"
#include "io/parquet/row_range.h"

/// Parquet's page index: an offset index says where a chunk's pages start, and a column index
/// gives their bounds.
namespace tindra::io::parquet {

struct IndexedPage {
  RowRange rows{};
  /// Of the page with its header, from the start of the row group. Only writing uses these two.
  ByteRange place{};
  bool hasValues = true;
  Statistics statistics;
};

/// Of a column without lists, in a row group of so many rows. It throws DecodeErrors.
std::vector<IndexedPage> parsePageIndex(std::string_view offsetIndex, std::string_view columnIndex,
                                        size_t rows);

std::string offsetIndexOf(std::span<const IndexedPage> pages, uint64_t groupOffset);
/// Empty if a page has values but no bounds.
std::string columnIndexOf(std::span<const IndexedPage> pages);

}  // namespace tindra::io::parquet
