// Names the cell that made a column text although its first rows are mostly of another type, or are
// numbers with a currency or a unit. It only warns, and never changes a type.
#include <array>

#include "io/csv/ambiguities.h"
#include "io/text/amount.h"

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

using Cells = std::vector<std::string_view>;

Cells firstCells(const CsvFiles& files, const RowBlock& block, size_t position) {
  Cells cells;
  for (size_t row = 0; row < block.size() && cells.size() < kSampleCells; ++row) {
    const std::string_view text = block.cell(row, position).bare();
    if (!looksMissing(text) && !files.options.isNull(text)) cells.push_back(text);
  }
  return cells;
}

/// The first cell with a currency or a unit, if nearly all are numbers but for that.
std::optional<std::string_view> firstAmount(const CellParser& parser, const Cells& cells) {
  const auto isNumeral = [&](std::string_view text) {
    return parser.parse(CellType::GroupedDouble, text) || parser.parse(CellType::CommaDouble, text);
  };
  std::optional<std::string_view> first;
  std::string_view otherUnit;
  size_t misfits = 0;
  size_t known = 0;
  size_t others = 0;
  size_t bracketed = 0;
  for (size_t i = 0; i < cells.size() && misfits * 10 <= cells.size(); ++i) {
    if (isNumeral(cells[i])) continue;
    const auto amount = splitAmount(cells[i]);
    // Any word may be a unit if all the cells have it, but not those of "12 Main" and "7 Elm".
    if (amount && !amount->isKnownUnit && otherUnit.empty()) otherUnit = amount->unit;
    if (!amount || !isNumeral(amount->number) ||
        !(amount->isKnownUnit || isSameUnit(amount->unit, otherUnit))) {
      ++misfits;
      continue;
    }
    ++(amount->unit.empty() ? bracketed : amount->isKnownUnit ? known : others);
    first = first.value_or(cells[i]);
  }
  // (1), (2) and (3) are labels.
  const bool isConvincing = known != 0 || (others > 1 && others * 2 > cells.size()) ||
                            (bracketed != 0 && bracketed < cells.size());
  return misfits * 10 <= cells.size() && isConvincing ? first : std::nullopt;
}

std::optional<CellType> mostlyReadAs(const CellParser& parser, const Cells& cells) {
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

void warnOfAmount(Query& query, const CsvFiles& files, size_t column, const CellExample& amount) {
  query.warn(kAmbiguous, amount.describe(query, files, column) +
                             " is a number with a currency, a unit or an accountant's sign, so the "
                             "column was left as text. Pass columns: { " +
                             quoteForMessage(files.columns[column].name) +
                             ": \"double\" } to read the numbers, or \"string\" to keep the text.");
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
    query.warn(kAmbiguous,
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
      const size_t file = files.ranges[range].file;
      files.reloadHead(block, files.ranges[range]);
      for (const size_t column : std::exchange(columns, {})) {
        const auto position = files.positionOf(file, column);
        if (!position || warnings == kMaxWarnings) continue;
        const CellParser& parser = files.columns[column].parser;
        const Cells cells = firstCells(files, block, *position);
        if (const auto amount = firstAmount(parser, cells)) {
          ++warnings;
          warnOfAmount(query, files, column, {file, block.offsetOf(*amount), std::string(*amount)});
        } else if (const auto cellType = mostlyReadAs(parser, cells)) {
          ++warnings;
          suspects.push_back({column, *cellType});
        }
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
