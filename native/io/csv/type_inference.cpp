// Finds each CSV column's type from all its cells, in one parallel pass. Cell types are totally
// ordered and a column only moves to a later one, so the result does not depend on which thread saw
// which range first. Ranges start at a speculated row boundary, as in Ge et al. (SIGMOD 2019).
#include "io/csv/type_inference.h"

#include "io/csv/ambiguities.h"
#include "io/csv/row_boundaries.h"

namespace tindra::io {
namespace {

class TypeInference {
 public:
  TypeInference(Query& query, CsvFiles& files, RowCache* cache)
      : query_(query),
        files_(files),
        cache_(cache),
        ambiguities_(query, files),
        boundaries_(files.ranges.size()),
        columns_(files.columns.size()),
        used_(files.ranges.size()) {
    for (size_t i = 0; i < columns_.size(); ++i) columns_[i].cellType = files.columns[i].cellType;
    for (size_t i = 0; i < query.threads(); ++i) blocks_.emplace_back(query, files.options);
  }

  void run() {
    query_.beginStage("reading", files_.ranges.size());
    query_.parallelFor(files_.ranges.size(), [&](size_t range, size_t worker) {
      visitFirst(range, worker);
      query_.advance();
    });
    reparseUntilStable();
    std::vector<size_t> textColumns;
    std::vector<CellType> cellTypes;
    for (size_t i = 0; i < columns_.size(); ++i) {
      const bool isInferred = !files_.columns[i].declared;
      if (columns_[i].cellType == CellType::Text && isInferred) textColumns.push_back(i);
      // Cells such as "n/a" are null only beside values.
      if (!columns_[i].hasValue && columns_[i].cellType != CellType::Empty && isInferred) {
        columns_[i].cellType = CellType::Text;
      }
      cellTypes.push_back(columns_[i].cellType);
    }
    cellTypes = ambiguities_.resolve(std::move(cellTypes));
    for (size_t i = 0; i < columns_.size(); ++i) columns_[i].cellType = cellTypes[i];
    reparseUntilStable();
    blocks_.clear();
    for (size_t i = 0; i < columns_.size(); ++i) files_.columns[i].cellType = columns_[i].cellType;
    ambiguities_.warn();
    warnOfOutlierCells(query_, files_, std::move(textColumns));
    dropStrayColumns();
  }

 private:
  struct ColumnState {
    std::atomic<CellType> cellType;
    std::atomic<bool> hasValue = false;

    void raiseTo(CellType later) {
      for (CellType now = cellType; now < later && !cellType.compare_exchange_weak(now, later);) {
      }
    }
  };

  /// False if an earlier range has failed.
  bool split(size_t index, RowBlock& block) {
    CsvRange& range = files_.ranges[index];
    const CsvLayout& layout = files_.layouts[range.file];
    try {
      block.load(layout, range.begin, range.limit);
      auto start = range.begin == layout.begin ? range.begin : boundaries_.peek(index);
      if (!start) {
        // The guess is right unless a quoted line end straddles the ranges, and saves waiting.
        block.indexFromGuess();
        start = boundaries_.await(query_, index);
        if (!start) return false;
      }
      range.start = *start;
      boundaries_.pass(index + 1, block.indexFrom(*start));
      return true;
    } catch (...) {
      boundaries_.abandon();
      throw;
    }
  }

  void visitFirst(size_t index, size_t worker) {
    RowBlock& block = blocks_[worker];
    if (!split(index, block)) return;
    CsvRange& range = files_.ranges[index];
    ambiguities_.observeRows(index, block, block.findRows(files_.typedFields(range.file)));
    range.rows = block.size();
    if (range.rows == 0) return;
    used_[index].resize(columns_.size(), CellType::Empty);
    std::vector<size_t> present;
    for (size_t i = 0; i < columns_.size(); ++i) {
      if (files_.positionOf(range.file, i)) present.push_back(i);
    }
    parse(index, worker, present, false);
  }

  void parse(size_t range, size_t worker, std::span<const size_t> columns, bool isRepeat) {
    const RowBlock& block = blocks_[worker];
    std::optional<RowCache::Entry> entry;
    if (cache_ != nullptr) entry.emplace(*cache_, range, worker, isRepeat);
    std::vector<ColumnParser> parsers;
    parsers.reserve(columns.size());
    for (const size_t i : columns) {
      parsers.emplace_back(block, files_.positionOf(files_.ranges[range].file, i).value_or(0),
                           files_.options, files_.columns[i].parser, columns_[i].cellType,
                           entry ? entry->textUse(i) : ColumnParser::TextUse{false});
    }
    parseColumns(query_, block, parsers,
                 [&](size_t i) -> const std::string& { return files_.columns[columns[i]].name; });
    for (size_t i = 0; i < columns.size(); ++i) {
      ColumnState& state = columns_[columns[i]];
      state.raiseTo(parsers[i].cellType());
      if (parsers[i].statistics().hasValue) state.hasValue = true;
      used_[range][columns[i]] = parsers[i].cellType();
      ambiguities_.observeColumn(range, block, columns[i], parsers[i]);
    }
    if (entry) entry->keep(block, columns, parsers);
  }

  bool isStale(CellType used, CellType current) const {
    if (used == current || used == CellType::Empty) return false;
    const bool surelyFits =
        current == CellType::Text || (used == CellType::Int && current <= CellType::CommaDouble);
    return cache_ != nullptr || !surelyFits;
  }

  void reparseUntilStable() {
    while (true) {
      std::vector<std::pair<size_t, std::vector<size_t>>> stale;
      for (size_t range = 0; range < used_.size(); ++range) {
        std::vector<size_t> columns;
        for (size_t i = 0; i < used_[range].size(); ++i) {
          if (isStale(used_[range][i], columns_[i].cellType)) columns.push_back(i);
        }
        if (!columns.empty()) stale.emplace_back(range, std::move(columns));
      }
      if (stale.empty()) return;
      query_.parallelFor(stale.size(), [&](size_t i, size_t worker) {
        files_.reload(blocks_[worker], files_.ranges[stale[i].first]);
        parse(stale[i].first, worker, stale[i].second, true);
      });
    }
  }

  /// What a separator at the end of each line leaves.
  void dropStrayColumns() {
    std::vector<CsvColumn>& columns = files_.columns;
    while (columns.size() > 1 && !columns.back().isNamed &&
           columns.back().cellType == CellType::Empty) {
      columns.pop_back();
    }
  }

  Query& query_;
  CsvFiles& files_;
  RowCache* cache_;
  Ambiguities ambiguities_;
  RowBoundaries boundaries_;
  std::vector<ColumnState> columns_;
  /// For each range with rows, the cell type as which each column was last parsed.
  std::vector<std::vector<CellType>> used_;
  std::deque<RowBlock> blocks_;
};

}  // namespace

void inferCsvTypes(Query& query, CsvFiles& files, RowCache* cache) {
  TypeInference(query, files, cache).run();
}

}  // namespace tindra::io
