#pragma once

#include "io/files/partition_columns.h"
#include "io/format.h"

namespace tindra::io {

/// Files as plans scan them: a format's columns, those of partition folders, and raw columns.
class FileSource : public Source {
 public:
  /// A partition column that the files also hold is read from the files.
  FileSource(std::unique_ptr<Format> format, size_t files, std::vector<PartitionColumn> partitions);

  std::vector<Field> fields() const;
  std::vector<contract::StoredColumn> storedColumns() const;
  std::vector<size_t> emptyColumns() const { return format_->emptyColumns(); }
  size_t rows() const { return format_->rows(); }
  /// Skips files by their folders, and then splits by their statistics.
  StreamPtr open(Query& query, const ScanRequest& request) const override;
  ColumnSummary summary(const Query& query, size_t column) const override;
  /// By its statistics, or its file's folder.
  bool mayReachTop(const Split& split, const ScanBound& top) const;

 private:
  std::vector<Split> splitsFor(const Query& query, const std::vector<ScanHint>& hints) const;

  std::unique_ptr<Format> format_;
  size_t files_;
  std::vector<PartitionColumn> partitions_;
};

}  // namespace tindra::io
