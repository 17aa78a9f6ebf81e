#include "io/files/file_source.h"

#include "core/selection.h"
#include "exec/sort/top_k_bound.h"
#include "exec/storage/stored_table.h"

namespace tindra::io {
namespace {

/// A few of the positions below `count`, evenly spaced from the first to the last.
std::vector<size_t> spreadOver(size_t count) {
  const size_t wanted = std::min<size_t>(count, 16);
  std::vector<size_t> positions(wanted);
  for (size_t i = 1; i < wanted; ++i) positions[i] = i * (count - 1) / (wanted - 1);
  return positions;
}

/// Few values in each block, over ranges that overlap, are likely the same values in all.
std::optional<size_t> distinctIn(const std::vector<ColumnStatistics>& blocks, size_t rows) {
  const ColumnStatistics& first = blocks.front();
  if (first.rows == rows) return first.distinct;
  if (!first.min || !first.max) return std::nullopt;
  size_t most = 0;
  for (const ColumnStatistics& block : blocks) {
    const bool overlaps = mayMatch({0, ScanHint::Test::GreaterOrEqual, *first.min}, block) &&
                          mayMatch({0, ScanHint::Test::LessOrEqual, *first.max}, block);
    if (!overlaps || !block.distinct || *block.distinct > block.rows / 8) return std::nullopt;
    most = std::max(most, *block.distinct);
  }
  return most;
}

/// A file's columns, with those that its folders' names give among them.
class BatchWithPartitions : public LazyBatch {
 public:
  BatchWithPartitions(LazyBatch& stored, std::span<const Column* const> values, size_t file)
      : LazyBatch(stored.rows()), stored_(stored), values_(values), file_(file) {}

  Column read(size_t column, const Selection* wanted) override {
    if (values_[column] != nullptr) {
      return repeatFirst(values_[column]->slice(file_, 1),
                         wanted != nullptr ? wanted->size() : rows());
    }
    const auto storedBefore = std::ranges::count(values_.first(column), nullptr);
    return stored_.read(static_cast<size_t>(storedBefore), wanted);
  }

 private:
  LazyBatch& stored_;
  std::span<const Column* const> values_;
  size_t file_;
};

/// The splits without bounds, and then the others from the best bound to the worst.
std::vector<size_t> mostPromisingFirst(const Format& format, const std::vector<Split>& splits,
                                       const ScanBound& top) {
  const bool isDescending = top.bound->isDescending();
  std::vector<std::optional<Column>> best;
  for (const Split& split : splits) {
    ColumnStatistics known = format.statistics(split, top.column);
    best.push_back(std::move(isDescending ? known.max : known.min));
  }
  std::vector<size_t> order = firstPositions(splits.size());
  std::ranges::stable_sort(order, [&](size_t a, size_t b) {
    const std::optional<Column>& first = best[a];
    const std::optional<Column>& second = best[b];
    if (!first || !second) return !first && second.has_value();
    return isDescending ? isLess(*second, *first) : isLess(*first, *second);
  });
  return order;
}

class FileStream : public Stream {
 public:
  /// `partitionValues` has an entry for each column: null where the scanner reads it. There is no
  /// scanner where it would read nothing.
  FileStream(Query& query, const FileSource& source, Types types, std::vector<Split> splits,
             std::unique_ptr<Scanner> scanner, std::vector<const Column*> partitionValues,
             std::vector<ScanHint> hints, std::optional<ScanBound> topK)
      : Stream(std::move(types), splits.size()),
        query_(query),
        source_(source),
        splits_(std::move(splits)),
        scanner_(std::move(scanner)),
        partitionValues_(std::move(partitionValues)),
        hints_(std::move(hints)),
        topK_(std::move(topK)) {}

  std::optional<size_t> rowsIn(size_t partition) const override {
    return topK_ ? std::nullopt : std::optional(splits_[partition].rows);
  }

  void scan(size_t partition, size_t, Emit emit) override {
    const Split& split = splits_[partition];
    if (topK_ && !source_.mayReachTop(split, *topK_)) return;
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

  void scanLazily(size_t partition, size_t worker, EmitLazy emit) override {
    auto* lazy = dynamic_cast<LazyScanner*>(scanner_.get());
    if (lazy == nullptr) return Stream::scanLazily(partition, worker, emit);
    const Split& split = splits_[partition];
    if (topK_ && !source_.mayReachTop(split, *topK_)) return;
    if (std::ranges::none_of(partitionValues_, std::identity()))
      return lazy->readLazily(split, hints_, emit);
    lazy->readLazily(split, hints_, [&](LazyBatch& stored) {
      BatchWithPartitions batch(stored, partitionValues_, split.file);
      return emit(batch);
    });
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
  const FileSource& source_;
  std::vector<Split> splits_;
  std::unique_ptr<Scanner> scanner_;
  std::vector<const Column*> partitionValues_;
  /// Those on the files' own columns.
  std::vector<ScanHint> hints_;
  std::optional<ScanBound> topK_;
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

bool FileSource::mayReachTop(const Split& split, const ScanBound& top) const {
  const size_t stored = format_->schema().size();
  const std::optional<ScanHint> hint = top.bound->hint(top.column);
  if (!hint || top.column >= stored + partitions_.size()) return true;
  const ColumnStatistics statistics =
      top.column < stored
          ? format_->statistics(split, top.column)
          : ColumnStatistics::ofOne(partitions_[top.column - stored].values.slice(split.file, 1));
  return mayMatch(*hint, statistics) || (top.bound->keepsNulls() && statistics.mayHaveNulls);
}

ColumnSummary FileSource::summary(const Query& query, size_t column) const {
  const size_t stored = format_->schema().size();
  if (column >= stored + partitions_.size()) return {};
  if (column >= stored) return {.extremes = {partitions_[column - stored].values}};
  std::vector<ColumnStatistics> blocks;
  for (const size_t file : spreadOver(files_)) {
    const std::vector<Split> splits = format_->splits(query, file);
    for (const size_t split : spreadOver(splits.size()))
      blocks.push_back(format_->statistics(splits[split], column));
  }
  if (blocks.empty()) return {};
  ColumnSummary summary{.distinct = distinctIn(blocks, rows())};
  double counted = 0;
  double nulls = 0;
  for (const ColumnStatistics& block : blocks) {
    if (block.min && block.max)
      summary.extremes.insert(summary.extremes.end(), {*block.min, *block.max});
    if (!block.nulls) continue;
    counted += static_cast<double>(block.rows);
    nulls += static_cast<double>(std::min(*block.nulls, block.rows));
  }
  if (counted > 0) summary.nullShare = nulls / counted;
  return summary;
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
  std::vector<ScanHint> hints = request.hints;
  std::erase_if(hints, [&](const ScanHint& hint) { return hint.column >= stored; });
  std::vector<Split> splits = splitsFor(query, request.hints);
  if (const auto& top = request.topK; top && top->column < stored)
    top->bound->suggestOrder(mostPromisingFirst(*format_, splits, *top));
  return std::make_unique<FileStream>(
      query, *this, std::move(types), std::move(splits),
      scanned.empty() ? nullptr : format_->scan(query, std::move(scanned)),
      std::move(partitionValues), std::move(hints), request.topK);
}

}  // namespace tindra::io
