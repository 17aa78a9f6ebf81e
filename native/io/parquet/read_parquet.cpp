#include "io/parquet/read_parquet.h"

#include <cmath>
#include <deque>

#include "core/builders.h"
#include "core/calendar.h"
#include "core/scalar_text.h"
#include "io/files/julian_calendar.h"
#include "io/files/statistics.h"
#include "io/files/unified_schema.h"
#include "io/parquet/calendar.h"
#include "io/parquet/leaf_reader.h"

namespace tindra::io {
namespace {

using namespace parquet;

constexpr size_t kTailBytes = 8;
constexpr size_t kMaxFooterBytes = size_t{256} << 20;
/// Rows are read in batches of at most about this size, however long their values are.
constexpr double kBatchBytes = 8 << 20;
/// Large row groups are cut up where there are too few to keep the threads busy.
constexpr size_t kEnoughSplits = 16;
constexpr size_t kMinSplitBatches = 4;

struct ParquetFile {
  InputFile input;
  Schema schema;
  std::vector<RowGroup> groups;
};

Array<char> readFooter(const Query& query, const InputFile& file) {
  const Array<char> head = file.read(query, 0, 64);
  const Array<char> tail =
      file.read(query, file.size() - std::min(file.size(), kTailBytes), kTailBytes);
  if (viewOf(tail).ends_with("PARE")) failEncrypted();
  if (!viewOf(tail).ends_with(kMagic) || file.size() < kTailBytes + kMagic.size()) {
    std::string advice = viewOf(head).starts_with("PAR")
                             ? "It is cut short, or still being written: copy it again."
                             : adviseOnFormat(viewOf(head));
    if (file.size() == 0) advice = "It is empty: remove it, or write it again.";
    throw DecodeError("MALFORMED_FILE",
                      "this is not a whole Parquet file. " +
                          (advice.empty() ? "For text, use readCsv or readJson." : advice));
  }
  const size_t size = ByteReader(viewOf(tail)).littleEndian32();
  require(size <= file.size() - kTailBytes - kMagic.size(), "the footer is longer than the file");
  if (size > kMaxFooterBytes) failLimit("the footer is larger than 256 MB");
  return file.read(query, file.size() - kTailBytes - size, size);
}

ParquetFile openFile(const Query& query, const InputFile& input, bool exactDecimals) {
  Footer footer = parseFooter(viewOf(readFooter(query, input)));
  ParquetFile file{input, buildSchema(footer.schema, exactDecimals), std::move(footer.groups)};
  markJulianLeaves(footer, file.schema.leaves);
  for (const RowGroup& group : file.groups) {
    require(group.chunks.size() == file.schema.leaves.size(),
            "a row group does not fit the schema");
    for (const ColumnChunk& chunk : group.chunks) {
      require(chunk.offset + chunk.bytes <= input.size(),
              "a column lies beyond the end of the file");
      require(chunk.values >= group.rows, "a column has too few values");
    }
  }
  return file;
}

/// Nothing where the bound is absent or unusable.
std::optional<Column> boundOf(const std::optional<std::string>& bytes, const Leaf& leaf,
                              bool isLegacy, const DataType& unified) {
  using Layout = StoredFormat::Layout;
  using Meaning = StoredFormat::Meaning;
  StoredFormat format = leaf.format;
  // A bound may be cut short within a character.
  if (format.meaning == Meaning::String) format.meaning = Meaning::Plain;
  const bool isSigned = format.layout == Layout::Signed || leaf.physical == Physical::Double ||
                        leaf.physical == Physical::Float;
  if (!bytes || (isLegacy && !isSigned) || format.meaning == Meaning::Int96 ||
      format.type().is(TypeId::String) || (format.width != 0 && bytes->size() != format.width)) {
    return std::nullopt;
  }
  TextBuilder builder;
  builder.add(*bytes);
  Column stored = builder.finish(TypeId::Binary);
  if (format.layout != Layout::Text) stored.offsets = {};
  try {
    const TimeZone utc;
    const std::string noName;
    const ValueOrigin origin{nullptr, utc, noName};
    Column bound = fromStored(stored, format, origin);
    // Rounding keeps the order, so bounds that are rounded as the values are still hold.
    if (unified.is(TypeId::Decimal)) bound = castToUnified(bound, unified, origin);
    const bool isNaN = bound.type.is(TypeId::Double) && std::isnan(bound.data<double>()[0]);
    return bound.isNull(0) || isNaN ? std::nullopt : std::optional(bound);
  } catch (const DecodeError&) {
    return std::nullopt;
  }
}

bool hasOnlyNulls(const ParquetFile& file, const SchemaNode& node) {
  return std::ranges::all_of(file.groups, [&](const RowGroup& group) {
    return group.rows == 0 ||
           (node.children.empty() && file.schema.leaves[node.firstLeaf].maxRepetition == 0 &&
            group.chunks[node.firstLeaf].statistics.nulls == group.rows);
  });
}

class ParquetFormat : public Format {
 public:
  ParquetFormat(Query& query, const ScanOptions& scan)
      : files_(scan.files.size()), isUtc_(query.timeZone().isUtc()) {
    query.parallelFor(files_.size(), [&](size_t i, size_t) {
      withContext([&] { return quotePath(scan.files[i].path()); },
                  [&] { files_[i] = openFile(query, scan.files[i], scan.exactDecimals); });
    });
    std::vector<std::vector<FileColumn>> columns(files_.size());
    for (size_t i = 0; i < files_.size(); ++i) {
      for (const SchemaNode& node : files_[i].schema.columns) {
        Leaf* leaf = node.children.empty() ? &files_[i].schema.leaves[node.firstLeaf] : nullptr;
        const auto raw = rawSchemaOf(files_[i].schema, node);
        columns[i].push_back({node.field, leaf != nullptr ? &leaf->format : nullptr, node.stored,
                              raw ? std::optional(raw->node.field.type) : std::nullopt,
                              hasOnlyNulls(files_[i], node)});
      }
    }
    unified_ = UnifiedSchema(query, scan, std::move(columns));
    for (const ParquetFile& file : files_) {
      for (const RowGroup& group : file.groups) rows_ += group.rows;
    }
  }

  const std::vector<Field>& schema() const override { return unified_.fields(); }
  std::vector<contract::StoredColumn> storedColumns() const override {
    return unified_.storedColumns();
  }
  std::vector<size_t> emptyColumns() const override { return unified_.emptyColumns(); }
  size_t rows() const override { return rows_; }

  std::vector<Split> splits(const Query& query, size_t index) const override {
    const ParquetFile& file = files_[index];
    const size_t batch = query.batchRows();
    const size_t wanted = std::max(rows_ / kEnoughSplits, batch * kMinSplitBatches);
    const bool hasLists = std::ranges::any_of(file.schema.leaves, &Leaf::maxRepetition);
    std::vector<Split> splits;
    for (size_t group = 0; group < file.groups.size(); ++group) {
      const size_t rows = file.groups[group].rows;
      const size_t parts = hasLists ? 1 : std::max<size_t>(rows / wanted, 1);
      const size_t step = (rows / parts + batch) / batch * batch;
      for (size_t first = 0; first < rows; first += step) {
        splits.push_back({index, group, first, std::min(step, rows - first)});
      }
    }
    return splits;
  }

  ColumnStatistics statistics(const Split& split, size_t column) const override {
    const ParquetFile& file = files_[split.file];
    const auto position = unified_.positionOf(split.file, column);
    if (!position) return ColumnStatistics::ofNulls();
    const SchemaNode& node = file.schema.columns[*position];
    if (!node.children.empty()) return {};
    const Leaf& leaf = file.schema.leaves[node.firstLeaf];
    const RowGroup& group = file.groups[split.block];
    const Statistics& statistics = group.chunks[node.firstLeaf].statistics;
    const TypeId type = leaf.format.type().id();
    ColumnStatistics known;
    const bool isShifted = (leaf.format.meaning == StoredFormat::Meaning::WallTime && !isUtc_) ||
                           (type == TypeId::Date && !schema()[column].type.is(type));
    if (!isShifted) {
      known.min = boundOf(statistics.min, leaf, statistics.isLegacy, schema()[column].type);
      known.max = boundOf(statistics.max, leaf, statistics.isLegacy, schema()[column].type);
    }
    // Rebasing does not keep the order of timestamps.
    if (type == TypeId::Timestamp && leaf.format.calendar != StoredFormat::Calendar::Gregorian &&
        !(known.min && known.min->data<int64_t>()[0] >= kFirstUnrebasedMicro + kMicrosPerDay)) {
      known.min.reset();
      known.max.reset();
    }
    // Times that are out of range become null.
    const bool mayGainNulls =
        (type == TypeId::Date || type == TypeId::Timestamp) && !(known.min && known.max);
    known.mayHaveNulls = mayGainNulls || (leaf.maxDefinition != 0 && statistics.nulls != 0U);
    known.mayHaveValues = statistics.nulls != group.rows;
    known.mayHaveNaN = leaf.format.layout == StoredFormat::Layout::Float;
    known.rows = group.rows;
    known.nulls = statistics.nulls;
    if (statistics.distinct) known.distinct = std::min<size_t>(*statistics.distinct, group.rows);
    return known;
  }

  std::unique_ptr<Scanner> scan(Query& query, std::vector<size_t> columns) const override {
    return std::make_unique<SplitScanner>(query, *this, std::move(columns));
  }

 private:
  /// One column of one row group.
  class ColumnReader {
   public:
    ColumnReader(Query& query, const ParquetFile& file, const RowGroup& group,
                 const SchemaNode* node, const Field& field, bool isRaw)
        : file_(file), node_(node), field_(field), origin_{&query, query.timeZone(), field.name} {
      if (node != nullptr && isRaw) raw_ = rawSchemaOf(file.schema, *node);
      if (raw_) node_ = &raw_->node;
      for (size_t i = node ? node->firstLeaf : 0; node && i < node->endLeaf; ++i) {
        const ColumnChunk& chunk = group.chunks[i];
        const Leaf& leaf = raw_ ? raw_->leaves[i - node->firstLeaf] : file.schema.leaves[i];
        leaves_.emplace_back(query, file.input, leaf, chunk, origin_);
        bytes_ +=
            std::max(static_cast<double>(chunk.plainBytes), static_cast<double>(chunk.values) * 4);
      }
    }

    double bytes() const { return bytes_; }

    void skip(size_t rows) {
      inContext([&] {
        for (LeafReader& leaf : leaves_) leaf.skip(rows);
      });
    }

    Column read(size_t rows) {
      if (node_ == nullptr) return Column::ofNulls(field_.type, rows);
      Column column;
      inContext([&] {
        std::vector<LeafRows> parts;
        for (LeafReader& leaf : leaves_) parts.push_back(leaf.read(rows));
        column = castToUnified(assemble(*node_, parts, rows), field_.type, origin_);
      });
      return column;
    }

   private:
    void inContext(FunctionRef<void()> body) const {
      withContext(
          [&] {
            return quotePath(file_.input.path()) + ", column " + quoteForMessage(field_.name);
          },
          body);
    }

    const ParquetFile& file_;
    const SchemaNode* node_;
    const Field& field_;
    ValueOrigin origin_;
    std::optional<RawSchema> raw_;
    std::vector<LeafReader> leaves_;
    double bytes_ = 0;
  };

  class SplitScanner : public Scanner {
   public:
    SplitScanner(Query& query, const ParquetFormat& format, std::vector<size_t> columns)
        : query_(query), format_(format), columns_(std::move(columns)) {}

    void read(const Split& split, Emit emit) override {
      const size_t rows = split.rows;
      const ParquetFile& file = format_.files_[split.file];
      const RowGroup& group = file.groups[split.block];
      file.input.willRead(query_, chunksOf(split));
      std::deque<ColumnReader> readers;
      double bytes = 1;
      for (const size_t column : columns_) {
        const auto position = format_.unified_.positionOf(split.file, column);
        const SchemaNode* node = position ? &file.schema.columns[*position] : nullptr;
        readers.emplace_back(query_, file, group, node, format_.unified_.field(column),
                             format_.unified_.isRaw(column));
        readers.back().skip(split.firstRow);
        bytes += readers.back().bytes();
      }
      const double fitting = kBatchBytes * static_cast<double>(group.rows) / bytes;
      const auto step =
          static_cast<size_t>(std::clamp(fitting, 1.0, static_cast<double>(query_.batchRows())));
      for (size_t done = 0; done < rows; done += step) {
        Batch batch{std::min(step, rows - done), {}};
        for (ColumnReader& reader : readers) batch.columns.push_back(reader.read(batch.rows));
        if (!emit(std::move(batch))) return;
      }
    }

   private:
    std::vector<ByteRange> chunksOf(const Split& split) const {
      const ParquetFile& file = format_.files_[split.file];
      std::vector<ByteRange> ranges;
      for (const size_t column : columns_) {
        const auto position = format_.unified_.positionOf(split.file, column);
        if (!position) continue;
        const SchemaNode& node = file.schema.columns[*position];
        for (size_t leaf = node.firstLeaf; leaf < node.endLeaf; ++leaf) {
          const ColumnChunk& chunk = file.groups[split.block].chunks[leaf];
          ranges.push_back({chunk.offset, chunk.bytes});
        }
      }
      return ranges;
    }

    Query& query_;
    const ParquetFormat& format_;
    std::vector<size_t> columns_;
  };

  std::vector<ParquetFile> files_;
  bool isUtc_;
  UnifiedSchema unified_;
  size_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::ParquetReadOptions&) {
  return std::make_unique<ParquetFormat>(query, scan);
}

}  // namespace tindra::io
