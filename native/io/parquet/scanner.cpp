// Reads splits of Parquet files. Each column of a split has a reader that only moves forward, and
// that touches no page until a row of it is wanted.
#include "io/parquet/scanner.h"

#include <deque>

#include "core/scalar_text.h"
#include "core/selection.h"
#include "exec/storage/chunk.h"
#include "io/parquet/leaf_reader.h"

namespace tindra::io::parquet {
namespace {

/// Rows are read in batches of at most about this size, however long their values are.
constexpr double kBatchBytes = 8 << 20;

/// One column of one row group. Rows count from the start of the group.
class ColumnReader {
 public:
  ColumnReader(Query& query, const ParquetFiles& table, const Split& split, size_t column,
               PageSharing sharing)
      : file_(table.files[split.file]),
        node_(table.nodeOf(split.file, column)),
        field_(table.unified.field(column)),
        origin_{&query, query.timeZone(), field_.name} {
    if (node_ == nullptr) return;
    const size_t firstLeaf = node_->firstLeaf;
    const size_t endLeaf = node_->endLeaf;
    if (table.unified.isRaw(column)) raw_ = rawSchemaOf(file_.schema, *node_);
    if (raw_) node_ = &raw_->node;
    for (size_t i = firstLeaf; i < endLeaf; ++i) {
      const ColumnChunk& chunk = file_.groups[split.block].chunks[i];
      const Leaf& leaf = raw_ ? raw_->leaves[i - firstLeaf] : file_.schema.leaves[i];
      leaves_.emplace_back(query, file_.input, leaf, chunk, origin_, sharing);
      hasLists_ = hasLists_ || leaf.maxRepetition != 0;
      bytes_ +=
          std::max(static_cast<double>(chunk.plainBytes), static_cast<double>(chunk.values) * 4);
    }
  }

  double bytes() const { return bytes_; }

  void openAt(size_t row) {
    inContext([&] {
      skipTo(row, 1);
      for (LeafReader& leaf : leaves_) leaf.open();
    });
  }

  /// `step` rows fit in memory.
  Column read(RowRange rows, const Selection* wanted, size_t step) {
    const size_t count = rows.end - rows.first;
    if (node_ == nullptr) return Column::ofNulls(field_.type, wanted ? wanted->size() : count);
    const bool picks =
        wanted != nullptr && !hasLists_ && leaves_[0].isSparse(wanted->size(), count);
    Column column;
    inContext([&] {
      skipTo(rows.first, step);
      std::vector<LeafRows> parts;
      for (LeafReader& leaf : leaves_)
        parts.push_back(picks ? leaf.read(wanted->rows()) : leaf.read(count));
      position_ += picks ? wanted->rows().back() + 1 : count;
      column = assemble(*node_, parts, picks ? wanted->size() : count);
      if (wanted != nullptr && !picks) column = wanted->keep(column);
      column = castToUnified(std::move(column), field_.type, origin_);
    });
    return column;
  }

 private:
  void skipTo(size_t row, size_t step) {
    // Only its levels tell where a list ends.
    for (; hasLists_ && position_ < row; position_ += std::min(step, row - position_)) {
      for (LeafReader& leaf : leaves_) leaf.read(std::min(step, row - position_));
    }
    for (LeafReader& leaf : leaves_) leaf.skip(row - position_);
    position_ = row;
  }

  void inContext(FunctionRef<void()> body) const {
    withContext(
        [&] { return quotePath(file_.input.path()) + ", column " + quoteForMessage(field_.name); },
        body);
  }

  const ParquetFile& file_;
  const SchemaNode* node_;
  const Field& field_;
  ValueOrigin origin_;
  std::optional<RawSchema> raw_;
  std::vector<LeafReader> leaves_;
  bool hasLists_ = false;
  double bytes_ = 0;
  size_t position_ = 0;
};

class ParquetBatch : public LazyBatch {
 public:
  ParquetBatch(std::deque<ColumnReader>& readers, RowRange range, size_t step)
      : LazyBatch(range.end - range.first), readers_(readers), range_(range), step_(step) {}

  Column read(size_t column, const Selection* wanted) override {
    return readers_[column].read(range_, wanted, step_);
  }

 private:
  std::deque<ColumnReader>& readers_;
  RowRange range_;
  size_t step_;
};

class ParquetScanner : public LazyScanner {
 public:
  ParquetScanner(Query& query, const ParquetFiles& table, std::vector<size_t> columns)
      : query_(query), table_(table), columns_(std::move(columns)) {}

  void read(const Split& split, Emit emit) override {
    readRanges(split, {rangeOf(split)}, true,
               [&](LazyBatch& batch) { return emit(batch.whole(columns_.size())); });
  }

  void readLazily(const Split& split, std::span<const ScanHint> hints, EmitLazy emit) override {
    std::vector<RowRange> ranges{rangeOf(split)};
    for (const ScanHint& hint : hints) {
      if (const auto flat = table_.flatChunkOf(split, hint.column))
        ranges = flat->narrow(query_, hint, ranges);
    }
    readRanges(split, ranges, false, emit);
  }

 private:
  static RowRange rangeOf(const Split& split) {
    return {split.firstRow, split.firstRow + split.rows};
  }

  const RowGroup& groupOf(const Split& split) const {
    return table_.files[split.file].groups[split.block];
  }

  /// Null for a whole row group.
  SharedPages* sharedPagesOf(const Split& split) {
    if (split.rows == groupOf(split).rows) return nullptr;
    const std::lock_guard lock(mutex_);
    return &sharedPages_[{split.file, split.block}];
  }

  void readRanges(const Split& split, const std::vector<RowRange>& ranges, bool readsAll,
                  EmitLazy emit) {
    SharedPages* shared = sharedPagesOf(split);
    if (!ranges.empty())
      emitRanges(split, ranges, isMemoryShort(query_) ? nullptr : shared, readsAll, emit);
    if (shared != nullptr) shared->endSplit(rangeOf(split));
  }

  void emitRanges(const Split& split, const std::vector<RowRange>& ranges, SharedPages* shared,
                  bool readsAll, EmitLazy emit) {
    table_.files[split.file].input.willRead(query_, chunksOf(split));
    std::deque<ColumnReader> readers;
    double bytes = 1;
    for (const size_t column : columns_) {
      const PageSharing sharing{shared, readers.size(), rangeOf(split)};
      bytes += readers.emplace_back(query_, table_, split, column, sharing).bytes();
    }
    while (shared != nullptr && readsAll) {
      const size_t claimed = shared->claimColumn();
      if (claimed >= readers.size()) break;
      readers[claimed].openAt(split.firstRow);
    }
    const double fitting = kBatchBytes * static_cast<double>(groupOf(split).rows) / bytes;
    const auto step =
        static_cast<size_t>(std::clamp(fitting, 1.0, static_cast<double>(query_.batchRows())));
    for (const RowRange& range : ranges) {
      for (size_t first = range.first; first < range.end; first += step) {
        query_.checkCancelled();
        ParquetBatch batch(readers, {first, std::min(first + step, range.end)}, step);
        if (!emit(batch)) return;
      }
    }
  }

  std::vector<ByteRange> chunksOf(const Split& split) const {
    std::vector<ByteRange> ranges;
    for (const size_t column : columns_) {
      const SchemaNode* node = table_.nodeOf(split.file, column);
      if (node == nullptr) continue;
      for (size_t leaf = node->firstLeaf; leaf < node->endLeaf; ++leaf) {
        const ColumnChunk& chunk = groupOf(split).chunks[leaf];
        ranges.push_back({chunk.offset, chunk.bytes});
      }
    }
    return ranges;
  }

  Query& query_;
  const ParquetFiles& table_;
  std::vector<size_t> columns_;
  std::mutex mutex_;
  /// By file and row group.
  std::map<std::pair<size_t, size_t>, SharedPages> sharedPages_;
};

}  // namespace

const SchemaNode* ParquetFiles::nodeOf(size_t file, size_t column) const {
  const auto position = unified.positionOf(file, column);
  return position ? &files[file].schema.columns[*position] : nullptr;
}

std::optional<FlatChunk> ParquetFiles::flatChunkOf(const Split& split, size_t column) const {
  const SchemaNode* node = nodeOf(split.file, column);
  if (node == nullptr || !node->children.empty()) return std::nullopt;
  const ParquetFile& file = files[split.file];
  const RowGroup& group = file.groups[split.block];
  return FlatChunk{file.input, file.schema.leaves[node->firstLeaf], group.chunks[node->firstLeaf],
                   group.rows, unified.fields()[column].type,       isUtc};
}

std::unique_ptr<Scanner> makeScanner(Query& query, const ParquetFiles& table,
                                     std::vector<size_t> columns) {
  return std::make_unique<ParquetScanner>(query, table, std::move(columns));
}

}  // namespace tindra::io::parquet
