#include "io/files/file_source.h"

#include "core/column_ops.h"

namespace tindra::io {
namespace {

class FileStream : public Stream {
 public:
  /// `partitionValues` has an entry for each column: null where the scanner reads it. There is no
  /// scanner where it would read nothing.
  FileStream(Query& query, Types types, std::vector<Split> splits, std::unique_ptr<Scanner> scanner,
             std::vector<const Column*> partitionValues)
      : Stream(std::move(types), splits.size()),
        query_(query),
        splits_(std::move(splits)),
        scanner_(std::move(scanner)),
        partitionValues_(std::move(partitionValues)) {}

  std::optional<size_t> rowsIn(size_t partition) const override { return splits_[partition].rows; }

  void scan(size_t partition, size_t, Emit emit) override {
    const Split& split = splits_[partition];
    const auto emitWhole = [&](const Batch& batch) {
      return emitSlices(query_, batch, [&](Batch slice) {
        return emit(withPartitionColumns(std::move(slice), split.file));
      });
    };
    if (scanner_) {
      scanner_->read(split, emitWhole);
    } else {
      emitWhole(Batch{split.rows, {}});
    }
  }

 private:
  Batch withPartitionColumns(Batch stored, size_t file) const {
    if (stored.columns.size() == partitionValues_.size()) return stored;
    Batch batch{stored.rows, {}};
    auto next = stored.columns.begin();
    for (const Column* values : partitionValues_) {
      batch.columns.push_back(values == nullptr ? std::move(*next++)
                                                : repeatFirst(values->slice(file, 1), batch.rows));
    }
    return batch;
  }

  Query& query_;
  std::vector<Split> splits_;
  std::unique_ptr<Scanner> scanner_;
  std::vector<const Column*> partitionValues_;
};

}  // namespace

FileSource::FileSource(std::unique_ptr<Format> format, size_t files,
                       std::vector<PartitionColumn> partitions)
    : format_(std::move(format)), files_(files), partitions_(std::move(partitions)) {
  const std::vector<Field>& schema = format_->schema();
  std::erase_if(partitions_, [&](const PartitionColumn& partition) {
    return std::ranges::find(schema, partition.name, &Field::name) != schema.end();
  });
}

std::vector<Field> FileSource::fields() const {
  std::vector<Field> all = format_->schema();
  for (const auto& [name, values] : partitions_) all.push_back({name, values.type});
  return all;
}

std::vector<contract::StoredColumn> FileSource::storedColumns() const {
  std::vector<contract::StoredColumn> columns = format_->storedColumns();
  for (contract::StoredColumn& column : columns) {
    if (column.raw) column.raw->position += partitions_.size();
  }
  return columns;
}

std::vector<Split> FileSource::splitsFor(const Query& query,
                                         const std::vector<ScanHint>& hints) const {
  const size_t stored = format_->schema().size();
  std::vector<Split> wanted;
  for (size_t file = 0; file < files_; ++file) {
    query.checkCancelled();
    const auto allowsFile = [&](const ScanHint& hint) {
      if (hint.column < stored) return true;
      const Column value = partitions_[hint.column - stored].values.slice(file, 1);
      return mayMatch(hint, ColumnStatistics::ofOne(value));
    };
    if (!std::ranges::all_of(hints, allowsFile)) continue;
    for (const Split& split : format_->splits(query, file)) {
      const auto allowsSplit = [&](const ScanHint& hint) {
        return hint.column >= stored || mayMatch(hint, format_->statistics(split, hint.column));
      };
      if (split.rows != 0 && std::ranges::all_of(hints, allowsSplit)) wanted.push_back(split);
    }
  }
  return wanted;
}

StreamPtr FileSource::open(Query& query, const ScanRequest& request) const {
  Types all;
  for (const Field& field : fields()) all.push_back(field.type);
  const size_t visible = all.size();
  for (const contract::StoredColumn& column : storedColumns()) {
    if (!column.raw) continue;
    all.resize(column.raw->position);
    all.push_back(column.raw->type);
  }
  const size_t stored = format_->schema().size();
  Types types;
  std::vector<size_t> scanned;
  std::vector<const Column*> partitionValues;
  for (const size_t column : request.columns) {
    types.push_back(all.at(column));
    const bool isPartition = column >= stored && column < visible;
    partitionValues.push_back(isPartition ? &partitions_[column - stored].values : nullptr);
    if (!isPartition) scanned.push_back(column < stored ? column : column - partitions_.size());
  }
  return std::make_unique<FileStream>(
      query, std::move(types), splitsFor(query, request.hints),
      scanned.empty() ? nullptr : format_->scan(query, std::move(scanned)),
      std::move(partitionValues));
}

}  // namespace tindra::io
