#include "io/parquet/read_parquet.h"

#include "io/parquet/calendar.h"
#include "io/parquet/scanner.h"
#include "io/parquet/thrift.h"

namespace tindra::io {
namespace {

using namespace parquet;

constexpr size_t kTailBytes = 8;
constexpr size_t kMaxFooterBytes = size_t{256} << 20;
/// Large row groups are cut up where there are too few to keep the threads busy. Smaller ones often
/// have one page, which a thread would wait for another to decompress, so they are cut less
/// readily.
constexpr size_t kEnoughSplits = 128;
constexpr size_t kEnoughSmallSplits = 16;
constexpr size_t kLargeSplitBatches = 16;
constexpr size_t kMinSplitBatches = 4;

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

/// Before 1.8, parquet-mr let a page's first text share a prefix with the page before.
bool prefixesSpanPages(std::string_view writer) {
  constexpr std::string_view kFirstVersions = "parquet-mr version 1.";
  if (!writer.starts_with(kFirstVersions)) return writer == "parquet-mr";
  const std::string_view minor = writer.substr(kFirstVersions.size());
  return minor.size() > 1 && minor[0] < '8' && minor[1] == '.';
}

ParquetFile openFile(const Query& query, const InputFile& input, bool exactDecimals) {
  Footer footer = parseFooter(viewOf(readFooter(query, input)));
  ParquetFile file{input, buildSchema(footer.schema, exactDecimals), std::move(footer.groups)};
  markJulianLeaves(footer, file.schema.leaves);
  for (Leaf& leaf : file.schema.leaves) leaf.prefixesSpanPages = prefixesSpanPages(footer.writer);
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

bool hasOnlyNulls(const ParquetFile& file, const SchemaNode& node) {
  return std::ranges::all_of(file.groups, [&](const RowGroup& group) {
    return group.rows == 0 ||
           (node.children.empty() && file.schema.leaves[node.firstLeaf].maxRepetition == 0 &&
            group.chunks[node.firstLeaf].statistics.nulls == group.rows);
  });
}

class ParquetFormat : public Format {
 public:
  ParquetFormat(Query& query, const ScanOptions& scan) {
    std::vector<ParquetFile>& files = table_.files;
    files.resize(scan.files.size());
    table_.isUtc = query.timeZone().isUtc();
    query.parallelFor(files.size(), [&](size_t i, size_t) {
      withContext([&] { return quotePath(scan.files[i].path()); },
                  [&] { files[i] = openFile(query, scan.files[i], scan.exactDecimals); });
    });
    std::vector<std::vector<FileColumn>> columns(files.size());
    for (size_t i = 0; i < files.size(); ++i) {
      for (const SchemaNode& node : files[i].schema.columns) {
        Leaf* leaf = node.children.empty() ? &files[i].schema.leaves[node.firstLeaf] : nullptr;
        const auto raw = rawSchemaOf(files[i].schema, node);
        columns[i].push_back({node.field, leaf != nullptr ? &leaf->format : nullptr, node.stored,
                              raw ? std::optional(raw->node.field.type) : std::nullopt,
                              hasOnlyNulls(files[i], node)});
      }
    }
    table_.unified = UnifiedSchema(query, scan, std::move(columns));
    for (const ParquetFile& file : files) {
      for (const RowGroup& group : file.groups) rows_ += group.rows;
    }
  }

  const std::vector<Field>& schema() const override { return table_.unified.fields(); }
  std::vector<contract::StoredColumn> storedColumns() const override {
    return table_.unified.storedColumns();
  }
  std::vector<size_t> emptyColumns() const override { return table_.unified.emptyColumns(); }
  size_t rows() const override { return rows_; }

  std::vector<Split> splits(const Query& query, size_t index) const override {
    const ParquetFile& file = table_.files[index];
    const size_t batch = query.batchRows();
    const size_t wanted = std::max(rows_ / kEnoughSplits,
                                   std::clamp(rows_ / kEnoughSmallSplits, batch * kMinSplitBatches,
                                              batch * kLargeSplitBatches));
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
    if (table_.nodeOf(split.file, column) == nullptr) return ColumnStatistics::ofNulls();
    const std::optional<FlatChunk> flat = table_.flatChunkOf(split, column);
    return flat ? flat->statistics() : ColumnStatistics{};
  }

  std::unique_ptr<Scanner> scan(Query& query, std::vector<size_t> columns) const override {
    return makeScanner(query, table_, std::move(columns));
  }

 private:
  ParquetFiles table_;
  size_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::ParquetReadOptions&) {
  return std::make_unique<ParquetFormat>(query, scan);
}

}  // namespace tindra::io
