#pragma once

#include "io/files/statistics.h"
#include "io/fs/input_file.h"
#include "io/parquet/row_range.h"
#include "io/parquet/schema.h"

namespace tindra::io::parquet {

/// A column without lists or fields, in one row group.
struct FlatChunk {
  const InputFile& file;
  const Leaf& leaf;
  const ColumnChunk& chunk;
  size_t rows;
  /// What it is read as.
  const DataType& type;
  /// Whether the session's time zone is UTC.
  bool isUtc;

  ColumnStatistics statistics() const;
  /// Those of the ascending `ranges` that the Bloom filter and the page index do not rule out.
  std::vector<RowRange> narrow(const Query& query, const ScanHint& hint,
                               const std::vector<RowRange>& ranges) const;
};

}  // namespace tindra::io::parquet
