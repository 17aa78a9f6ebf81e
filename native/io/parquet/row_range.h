#pragma once

#include <cstddef>

namespace tindra::io::parquet {

/// Rows of one row group.
struct RowRange {
  size_t first;
  size_t end;

  bool overlaps(const RowRange& other) const { return first < other.end && other.first < end; }
};

}  // namespace tindra::io::parquet
