#include "io/csv/read_csv.h"

#include "io/csv/survey.h"

namespace tindra::io {
namespace {

class CsvReader : public PieceReader {
 public:
  CsvReader(Query& query, const CsvFiles& files, std::vector<size_t> columns)
      : query_(query), files_(files), columns_(std::move(columns)), coder_(columns_.size()) {}

  void read(size_t piece, size_t, Emit emit) override { emit(parse(files_.ranges[piece])); }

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
        parsers.emplace_back(block, *position, files_.options, column.parser, column.reading,
                             coder_.use(slot, column.type(), interners.emplace_back()));
      } else {
        batch.columns[slot] = Column::ofNulls(column.type(), range.rows);
      }
    }
    const auto columnOf = [&](size_t i) -> auto& { return files_.columns[columns_[slots[i]]]; };
    parseColumns(
        query_, block, parsers, [&](size_t i) -> auto& { return columnOf(i).name; });
    for (size_t i = 0; i < parsers.size(); ++i) {
      // A change too quick for the file's time stamp to show.
      if (block.size() != range.rows || parsers[i].reading() != columnOf(i).reading) {
        throw Error("FILE_CHANGED", quotePath(block.layout().file.path()) +
                                        " has changed since the table was opened. Open it again.");
      }
      batch.columns[slots[i]] = coder_.finish(slots[i], parsers[i], interners[i]);
      batch.columns[slots[i]].type = columnOf(i).type();
    }
    return batch;
  }

  Query& query_;
  const CsvFiles& files_;
  std::vector<size_t> columns_;
  BlockTextCoder coder_;
};

class CsvTable : public FileTable {
 public:
  CsvTable(Query& query, const ReadRequest& request, const std::vector<TextFile>& files)
      : files_(query, request, files) {
    surveyCsv(query, files_, nullptr);
    fields = files_.fields();
    for (const CsvRange& range : files_.ranges) pieces.push_back({range.file, range.rows});
  }

  std::unique_ptr<PieceReader> reader(Query& query, std::vector<size_t> columns) const override {
    return std::make_unique<CsvReader>(query, files_, std::move(columns));
  }

 private:
  CsvFiles files_;
};

}  // namespace

std::unique_ptr<FileTable> openCsv(Query& query, const ReadRequest& request) {
  std::unique_ptr<FileTable> table;
  withTextFiles(query, request, [&](const std::vector<TextFile>& files) {
    table = std::make_unique<CsvTable>(query, request, files);
  });
  return table;
}

CachedCsv cacheCsv(Query& query, const ReadRequest& request) {
  CachedCsv cached;
  withTextFiles(query, request, [&](const std::vector<TextFile>& textFiles) {
    CsvFiles files(query, request, textFiles);
    RowCache cache(query, files);
    surveyCsv(query, files, &cache);
    cached = {files.fields(), cache.finish()};
  });
  return cached;
}

}  // namespace tindra::io
