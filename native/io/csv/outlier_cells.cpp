// Names the cell that made a column text although its first rows are mostly of another type. It
// only warns, and never changes a type.
#include <array>

#include "io/csv/ambiguities.h"

namespace tindra::io {
namespace {

constexpr size_t kSampleCells = 100;
constexpr size_t kMaxWarnings = 10;
constexpr std::array kGeneralCellTypes{CellType::FormattedTimestamp, CellType::Boolean,
                                       CellType::GroupedDouble,      CellType::CommaDouble,
                                       CellType::Timestamp,          CellType::MonthFirstTimestamp};

/// A column of text whose first cells are mostly of one other type.
struct Suspect {
  size_t column;
  CellType cellType;
};

bool fits(const CellParser& parser, CellType cellType, std::string_view text) {
  return parser.parse(cellType, text) || looksMissing(text);
}

std::optional<CellType> mostlyReadAs(const CsvFiles& files, const RowBlock& block,
                                     const CellParser& parser, size_t position) {
  std::vector<std::string_view> cells;
  for (size_t row = 0; row < block.size() && cells.size() < kSampleCells; ++row) {
    const std::string_view text = block.cell(row, position).bare();
    if (!looksMissing(text) && !files.options.isNull(text)) cells.push_back(text);
  }
  std::optional<CellType> best;
  size_t fewest = std::max<size_t>(cells.size() / 5, std::min<size_t>(cells.size() / 2, 2)) + 1;
  for (const CellType cellType : kGeneralCellTypes) {
    if (!parser.allows(cellType) || cells.empty()) continue;
    size_t misfits = 0;
    for (size_t i = 0; i < cells.size() && misfits < fewest; ++i) {
      misfits += !fits(parser, cellType, cells[i]);
    }
    if (misfits >= fewest) continue;
    best = cellType;
    fewest = misfits;
  }
  return best;
}

/// False if the block has no outlier.
bool warnOfOutlier(Query& query, const CsvFiles& files, size_t range, const RowBlock& block,
                   Suspect suspect) {
  const size_t file = files.ranges[range].file;
  const auto position = files.positionOf(file, suspect.column);
  const CsvColumn& column = files.columns[suspect.column];
  for (size_t row = 0; position && row < block.size(); ++row) {
    const std::string_view text = block.cell(row, *position).bare();
    if (files.options.isNull(text) || fits(column.parser, suspect.cellType, text)) continue;
    const TypeId type = typeOf(suspect.cellType);
    if (type == TypeId::Double && looksLikeCode(text)) return true;
    const bool isFirst = row == 0 && (range == 0 || files.ranges[range - 1].file != file);
    const bool isLast = row + 1 == block.size() && files.ranges[range].limit == block.layout().end;
    const char* others = type == TypeId::Double    ? "numbers"
                         : type == TypeId::Boolean ? "booleans"
                                                   : "dates";
    query.warn("AMBIGUOUS_FILE",
               block.layout().file.place(query, block.offsetOf(text)) + ": " +
                   quoteForMessage(text) + " made column " + quoteForMessage(column.name) +
                   " text, though it otherwise holds " + others + ". " +
                   (isFirst ? "If this is a row of units, pass skipAfterHeader: 1. " : "") +
                   (isLast ? "If this is a row of totals, pass skipFooter: 1. " : "") +
                   "If it marks a missing value, add it to nullValues. Otherwise give the column a "
                   "type in the option columns.");
    return true;
  }
  return false;
}

}  // namespace

void warnOfOutlierCells(Query& query, const CsvFiles& files, std::vector<size_t> columns) {
  RowBlock block(query, files.options);
  std::vector<Suspect> suspects;
  size_t warnings = 0;
  for (size_t range = 0; range < files.ranges.size(); ++range) {
    if (columns.empty() && suspects.empty()) return;
    if (files.ranges[range].rows == 0) continue;
    query.checkCancelled();
    if (!columns.empty()) {
      // The first rows are enough to tell which columns are worth searching.
      constexpr uint64_t kSampleBytes = 32'768;
      CsvRange head = files.ranges[range];
      head.limit = std::min(head.start + kSampleBytes, files.layouts[head.file].end);
      files.reload(block, head);
      for (const size_t column : std::exchange(columns, {})) {
        const auto position = files.positionOf(head.file, column);
        const auto cellType =
            position ? mostlyReadAs(files, block, files.columns[column].parser, *position)
                     : std::nullopt;
        if (cellType && ++warnings <= kMaxWarnings) suspects.push_back({column, *cellType});
      }
      if (suspects.empty()) return;
    }
    files.reload(block, files.ranges[range]);
    std::erase_if(suspects, [&](Suspect suspect) {
      return warnOfOutlier(query, files, range, block, suspect);
    });
  }
}

}  // namespace tindra::io
