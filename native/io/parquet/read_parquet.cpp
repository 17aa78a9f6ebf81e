#include "io/parquet/read_parquet.h"

#include <cmath>
#include <deque>

#include "core/builders.h"
#include "core/scalar_text.h"
#include "io/files/pruning.h"
#include "io/files/united_schema.h"
#include "io/parquet/leaf_reader.h"

namespace tindra::io {
namespace {

using namespace parquet;

constexpr size_t kTailBytes = 8;
constexpr size_t kMostFooterBytes = size_t{256} << 20;
/// Rows are read in batches of at most about this size, however long their values are.
constexpr double kBatchBytes = 8 << 20;
/// Large row groups are cut up where there are too few to keep the threads busy.
constexpr size_t kEnoughPieces = 16;
constexpr size_t kLeastPieceBatches = 4;

struct ParquetFile {
  InputFile input;
  Schema schema;
  std::vector<RowGroup> groups;
};

Array<char> readFooter(const InputFile& file) {
  const Array<char> head = file.read(0, 64);
  const Array<char> tail = file.read(file.size() - std::min(file.size(), kTailBytes), kTailBytes);
  if (viewOf(tail).ends_with("PARE")) failEncrypted();
  if (!viewOf(tail).ends_with(kMagic) || file.size() < kTailBytes + kMagic.size()) {
    std::string advice = viewOf(head).starts_with("PAR")
                             ? "It is cut short, or still being written: copy it again."
                             : adviseOnFormat(viewOf(head));
    if (file.size() == 0) advice = "It is empty: remove it, or write it again.";
    throw UnplacedError("MALFORMED_FILE",
                        "this is not a whole Parquet file. " +
                            (advice.empty() ? "For text, use readCsv or readJson." : advice));
  }
  const size_t size = ByteReader(viewOf(tail)).littleEndian32();
  require(size <= file.size() - kTailBytes - kMagic.size(), "the footer is longer than the file");
  if (size > kMostFooterBytes) failLimit("the footer is larger than 256 MB");
  return file.read(file.size() - kTailBytes - size, size);
}

ParquetFile openFile(const InputFile& input) {
  Footer footer = parseFooter(viewOf(readFooter(input)));
  ParquetFile file{input, buildSchema(footer.schema), std::move(footer.groups)};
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
                              bool isLegacy) {
  using Layout = StoredFormat::Layout;
  using Meaning = StoredFormat::Meaning;
  StoredFormat format = leaf.format;
  // A bound may be cut short within a character.
  if (format.meaning == Meaning::String) format.meaning = Meaning::Plain;
  const bool isSigned = format.layout == Layout::Signed || leaf.physical == Physical::Double ||
                        leaf.physical == Physical::Float;
  if (!bytes || (isLegacy && !isSigned) || format.meaning == Meaning::Int96 ||
      format.type() == TypeId::String || (format.width != 0 && bytes->size() != format.width)) {
    return std::nullopt;
  }
  TextBuilder builder;
  builder.add(*bytes);
  Column stored = builder.finish(TypeId::Binary);
  if (format.layout != Layout::Text) stored.offsets = {};
  try {
    const Column bound = interpret(stored, format, {nullptr, TimeZone(), ""});
    const bool isNaN = bound.type.is(TypeId::Double) && std::isnan(bound.data<double>()[0]);
    return bound.isNull(0) || isNaN ? std::nullopt : std::optional(bound);
  } catch (const UnplacedError&) {
    return std::nullopt;
  }
}

class ParquetTable : public FileTable {
 public:
  ParquetTable(Query& query, const ReadRequest& request)
      : files_(request.files.size()), isUtc_(query.timeZone().isUtc()) {
    query.parallelFor(files_.size(), [&](size_t i, size_t) {
      atPlace([&] { return quotePath(request.files[i].path()); },
              [&] { files_[i] = openFile(request.files[i]); });
    });
    std::vector<std::vector<FileColumn>> columns(files_.size());
    for (size_t i = 0; i < files_.size(); ++i) {
      for (const Shape& shape : files_[i].schema.columns) {
        Leaf* leaf = shape.children.empty() ? &files_[i].schema.leaves[shape.firstLeaf] : nullptr;
        columns[i].push_back({shape.field, leaf != nullptr ? &leaf->format : nullptr,
                              leaf != nullptr && leaf->isAlwaysNull});
      }
    }
    united_ = UnitedSchema(request, std::move(columns));
    fields = united_.fields();
    cutPieces(query);
  }

  bool mayMatch(size_t piece, const ScanHint& hint) const override {
    const ParquetFile& file = files_[pieces[piece].file];
    const auto position = united_.positionOf(pieces[piece].file, hint.column);
    if (!position) return hint.test == ScanHint::Test::IsNull;
    const Shape& shape = file.schema.columns[*position];
    if (!shape.children.empty()) return true;
    const Leaf& leaf = file.schema.leaves[shape.firstLeaf];
    const RowGroup& group = file.groups[places_[piece].group];
    const Statistics& statistics = group.chunks[shape.firstLeaf].statistics;
    const TypeId type = leaf.format.type();
    ValueRange range;
    const bool isShifted = (leaf.format.meaning == StoredFormat::Meaning::WallTime && !isUtc_) ||
                           (type == TypeId::Date && !fields[hint.column].type.is(type));
    if (!isShifted) {
      range.least = boundOf(statistics.least, leaf, statistics.isLegacy);
      range.greatest = boundOf(statistics.greatest, leaf, statistics.isLegacy);
    }
    // Times that are out of range become null.
    const bool mayGainNulls =
        (type == TypeId::Date || type == TypeId::Timestamp) && !(range.least && range.greatest);
    range.mayHaveNulls = mayGainNulls || (leaf.mostDefinition != 0 && statistics.nulls != 0U);
    range.mayHaveValues = statistics.nulls != group.rows;
    range.mayHaveNaN = leaf.format.layout == StoredFormat::Layout::Float;
    return io::mayMatch(hint, range);
  }

  std::unique_ptr<PieceReader> reader(Query& query, std::vector<size_t> columns) const override {
    return std::make_unique<Reader>(query, *this, std::move(columns));
  }

 private:
  struct Place {
    size_t group;
    size_t firstRow;
  };

  /// One column of one row group.
  class ColumnReader {
   public:
    ColumnReader(Query& query, const ParquetFile& file, const RowGroup& group, const Shape* shape,
                 const Field& field)
        : file_(file), shape_(shape), field_(field), origin_{&query, query.timeZone(), field.name} {
      for (size_t i = shape ? shape->firstLeaf : 0; shape && i < shape->endLeaf; ++i) {
        const ColumnChunk& chunk = group.chunks[i];
        leaves_.emplace_back(query, file.input, file.schema.leaves[i], chunk, origin_);
        bytes_ +=
            std::max(static_cast<double>(chunk.plainBytes), static_cast<double>(chunk.values) * 4);
      }
    }

    double bytes() const { return bytes_; }

    void skip(size_t rows) {
      placed([&] {
        for (LeafReader& leaf : leaves_) leaf.skip(rows);
      });
    }

    Column read(size_t rows) {
      if (shape_ == nullptr) return Column::ofNulls(field_.type, rows);
      Column column;
      placed([&] {
        std::vector<LeafRows> parts;
        for (LeafReader& leaf : leaves_) parts.push_back(leaf.read(rows));
        column = conform(assemble(*shape_, parts, rows), field_.type, origin_);
      });
      return column;
    }

   private:
    void placed(FunctionRef<void()> body) const {
      atPlace(
          [&] {
            return quotePath(file_.input.path()) + ", column " + quoteForMessage(field_.name);
          },
          body);
    }

    const ParquetFile& file_;
    const Shape* shape_;
    const Field& field_;
    ValueOrigin origin_;
    std::vector<LeafReader> leaves_;
    double bytes_ = 0;
  };

  class Reader : public PieceReader {
   public:
    Reader(Query& query, const ParquetTable& table, std::vector<size_t> columns)
        : query_(query), table_(table), columns_(std::move(columns)) {}

    void read(size_t piece, size_t, Emit emit) override {
      const auto [fileIndex, rows] = table_.pieces[piece];
      const ParquetFile& file = table_.files_[fileIndex];
      const RowGroup& group = file.groups[table_.places_[piece].group];
      std::deque<ColumnReader> readers;
      double bytes = 1;
      for (const size_t column : columns_) {
        const auto position = table_.united_.positionOf(fileIndex, column);
        const Shape* shape = position ? &file.schema.columns[*position] : nullptr;
        readers.emplace_back(query_, file, group, shape, table_.fields[column]);
        readers.back().skip(table_.places_[piece].firstRow);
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
    Query& query_;
    const ParquetTable& table_;
    std::vector<size_t> columns_;
  };

  void cutPieces(const Query& query) {
    size_t total = 0;
    for (const ParquetFile& file : files_) {
      for (const RowGroup& group : file.groups) total += group.rows;
    }
    const size_t batch = query.batchRows();
    const size_t wanted = std::max(total / kEnoughPieces, batch * kLeastPieceBatches);
    for (size_t i = 0; i < files_.size(); ++i) {
      const bool hasLists = std::ranges::any_of(files_[i].schema.leaves, &Leaf::mostRepetition);
      for (size_t group = 0; group < files_[i].groups.size(); ++group) {
        const size_t rows = files_[i].groups[group].rows;
        const size_t parts = hasLists ? 1 : std::max<size_t>(rows / wanted, 1);
        const size_t step = (rows / parts + batch) / batch * batch;
        for (size_t first = 0; first < rows; first += step) {
          pieces.push_back({i, std::min(step, rows - first)});
          places_.push_back({group, first});
        }
      }
    }
  }

  std::vector<ParquetFile> files_;
  bool isUtc_;
  UnitedSchema united_;
  std::vector<Place> places_;
};

}  // namespace

std::unique_ptr<FileTable> openParquet(Query& query, const ReadRequest& request) {
  return std::make_unique<ParquetTable>(query, request);
}

}  // namespace tindra::io
