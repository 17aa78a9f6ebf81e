#include "io/csv/read_csv.h"

#include "io/csv/type_inference.h"

namespace tindra::io {
namespace {

class CsvScanner : public Scanner {
 public:
  CsvScanner(Query& query, const CsvFiles& files, std::vector<size_t> columns)
      : query_(query), files_(files), columns_(std::move(columns)), encoder_(columns_.size()) {}

  void read(const Split& split, Emit emit) override { emit(parse(files_.ranges[split.block])); }

 private:
  Batch parse(const CsvRange& range) {
    RowBlock block(query_, files_.options);
    files_.reload(block, range);
    Batch batch{range.rows, std::vector<Column>(columns_.size())};
    std::vector<size_t> slots;
    std::vector<ColumnParser> parsers;
    std::deque<CellInterner> interners;
    for (size_t slot = 0; slot < columns_.size(); ++slot) {
      const CsvColumn& column = files_.columns[columns_[slot]];
      if (const auto position = files_.positionOf(range.file, columns_[slot])) {
        slots.push_back(slot);
        parsers.emplace_back(block, *position, files_.options, column.parser, column.cellType,
                             encoder_.use(slot, column.type(), interners.emplace_back()));
      } else {
        batch.columns[slot] = Column::ofNulls(column.type(), range.rows);
      }
    }
    const auto columnOf = [&](size_t i) -> auto& { return files_.columns[columns_[slots[i]]]; };
    parseColumns(
        query_, block, parsers, [&](size_t i) -> auto& { return columnOf(i).name; });
    for (size_t i = 0; i < parsers.size(); ++i) {
      // A change too quick for the file's time stamp to show.
      if (block.size() != range.rows || parsers[i].cellType() != columnOf(i).cellType) {
        throw Error("FILE_CHANGED", quotePath(block.layout().file.path()) +
                                        " has changed since the table was opened. Open it again.");
      }
      batch.columns[slots[i]] = encoder_.finish(slots[i], parsers[i], interners[i]);
      batch.columns[slots[i]].type = columnOf(i).type();
    }
    return batch;
  }

  Query& query_;
  const CsvFiles& files_;
  std::vector<size_t> columns_;
  BlockDictionaryEncoder encoder_;
};

class CsvFormat : public Format {
 public:
  CsvFormat(Query& query, const ScanOptions& scan, const contract::CsvReadOptions& options,
            const std::vector<TextFile>& files)
      : files_(query, scan, options, files) {
    inferCsvTypes(query, files_, nullptr);
    schema_ = files_.fields();
    for (const CsvRange& range : files_.ranges) rows_ += range.rows;
  }

  const std::vector<Field>& schema() const override { return schema_; }
  std::vector<size_t> emptyColumns() const override { return files_.emptyColumns(); }
  size_t rows() const override { return rows_; }

  std::vector<Split> splits(const Query&, size_t file) const override {
    return splitsOfRanges(files_.ranges, file);
  }

  std::unique_ptr<Scanner> scan(Query& query, std::vector<size_t> columns) const override {
    return std::make_unique<CsvScanner>(query, files_, std::move(columns));
  }

 private:
  CsvFiles files_;
  std::vector<Field> schema_;
  size_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Format> openFormat(Query& query, const ScanOptions& scan,
                                   const contract::CsvReadOptions& options) {
  std::unique_ptr<Format> table;
  withTextFiles(query, scan, options, [&](const std::vector<TextFile>& files) {
    table = std::make_unique<CsvFormat>(query, scan, options, files);
  });
  return table;
}

CachedCsv cacheCsv(Query& query, const ScanOptions& scan, const contract::CsvReadOptions& options) {
  CachedCsv cached;
  withTextFiles(query, scan, options, [&](const std::vector<TextFile>& textFiles) {
    CsvFiles files(query, scan, options, textFiles);
    RowCache cache(query, files);
    inferCsvTypes(query, files, &cache);
    cached = {files.fields(), cache.finish(), files.emptyColumns()};
  });
  return cached;
}

}  // namespace tindra::io
